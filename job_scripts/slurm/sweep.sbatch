#!/usr/bin/env bash
# One point of a sweep. job_scripts/submit adds the array, size, time and account from site.sh.
#SBATCH --job-name=grassmann-sweep
#SBATCH --output=jobs/sweep-%j.log
set -euo pipefail
# shellcheck source=job_scripts/common.sh
source "${GRASSMANN_SCRIPTS:?use job_scripts/submit}/common.sh"
sweep_job "${SLURM_ARRAY_TASK_ID:-0}"
