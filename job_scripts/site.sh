# shellcheck shell=bash
# The settings of your cluster. Every job script reads this file, or the one that GRASSMANN_SITE names.
# A variable that is already set in the environment wins.

# slurm, pbs, or local to run at once without a scheduler.
: "${SCHEDULER:=local}"
# Leave these two empty for the scheduler's defaults.
: "${ACCOUNT:=}"
: "${QUEUE:=}"

: "${RANKS_PER_NODE:=2}"
# For one solve, and for sweep points that name no number.
: "${RANKS:=2}"

# A larger sweep is split into several job arrays. Slurm's default MaxArraySize allows 1001.
: "${LARGEST_ARRAY:=1000}"
# The most points of a sweep that run at once; empty for no cap.
: "${MOST_AT_ONCE:=}"

: "${WALL_MINUTES:=60}"
# The solver stops this long before the wall time. It must cover the longest factorisation and the writing.
: "${MARGIN_SECONDS:=300}"
# A job that ran out of time submits itself again, at most this often.
: "${MOST_RESUBMISSIONS:=10}"

: "${GRASSMANN:=grassmann}"
# The number of ranks and the program follow these words; with Slurm, "srun -n" may suit better.
: "${LAUNCHER:=mpirun -n}"
# Version 3.11 or later.
: "${PYTHON:=python3}"

# Runs at the beginning of every job.
load_environment() {
  : # module load openmpi petsc slepc
}
