#!/usr/bin/env bash
# One solve. job_scripts/submit adds the size, time and account from site.sh.
#SBATCH --job-name=grassmann-solve
#SBATCH --output=jobs/solve-%j.log
set -euo pipefail
# shellcheck source=job_scripts/common.sh
source "${GRASSMANN_SCRIPTS:?use job_scripts/submit}/common.sh"
solve_job
