# shellcheck shell=bash
# What submit and the job scripts share. A job is described by a file of NUL-separated words, so that no argument
# ever passes through a shell or a scheduler's quoting: the ranks, and then the job's own words.

scripts=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export GRASSMANN_SCRIPTS=$scripts
# shellcheck source=job_scripts/site.sh
source "${GRASSMANN_SITE:-$scripts/site.sh}"
for setting in SCHEDULER ACCOUNT QUEUE RANKS_PER_NODE RANKS LARGEST_ARRAY MOST_AT_ONCE WALL_MINUTES MARGIN_SECONDS \
  MOST_RESUBMISSIONS GRASSMANN LAUNCHER PYTHON; do
  [[ -v $setting ]] && continue
  echo "${GRASSMANN_SITE:-$scripts/site.sh} does not set $setting; copy its line from $scripts/site.sh" >&2
  exit 2
done
export GRASSMANN LAUNCHER RANKS

out_of_time=75
after=

# queue_job RANKS KIND COUNT WORD...: COUNT above 1 makes a job array. It waits for the job that `after` names, if any.
queue_job() {
  local ranks=$1 kind=$2 count=$3 nodes options=()
  shift 3
  mkdir -p jobs
  GRASSMANN_JOB=$(mktemp "$PWD/jobs/$kind-XXXXXX")
  export GRASSMANN_JOB GRASSMANN_ATTEMPT=${GRASSMANN_ATTEMPT:-0}
  printf '%s\0' "$ranks" "$@" >"$GRASSMANN_JOB"
  nodes=$(((ranks + RANKS_PER_NODE - 1) / RANKS_PER_NODE))
  case $SCHEDULER in
    slurm)
      ((count == 1)) || options+=(--array "0-$((count - 1))${MOST_AT_ONCE:+%$MOST_AT_ONCE}")
      [[ -z $after ]] || options+=(--dependency "afterany:$after")
      # A job that submits itself again must not hand its own allocation down.
      for name in $(compgen -e SLURM_ARRAY_); do unset "$name"; done
      sbatch --nodes "$nodes" --ntasks "$ranks" --time "$WALL_MINUTES" ${ACCOUNT:+--account "$ACCOUNT"} \
        ${QUEUE:+--partition "$QUEUE"} "${options[@]}" "$scripts/slurm/$kind.sbatch"
      ;;
    pbs)
      ((count == 1)) || options+=(-J "0-$((count - 1))${MOST_AT_ONCE:+%$MOST_AT_ONCE}")
      [[ -z $after ]] || options+=(-W "depend=afterany:$after")
      unset PBS_ARRAY_INDEX
      local each=$(((ranks + nodes - 1) / nodes))
      qsub -V -l "select=$nodes:ncpus=$each:mpiprocs=$each" -l "walltime=$((60 * WALL_MINUTES))" \
        ${ACCOUNT:+-A "$ACCOUNT"} ${QUEUE:+-q "$QUEUE"} "${options[@]}" "$scripts/pbs/$kind.pbs"
      ;;
    *)
      echo "SCHEDULER must be slurm, pbs or local, not '$SCHEDULER'" >&2
      return 2
      ;;
  esac
}

# Sets `ranks` and `words`.
read_job() {
  mapfile -d '' words <"$GRASSMANN_JOB"
  ranks=${words[0]}
  words=("${words[@]:1}")
  load_environment
}

seconds_left() {
  local left=$((60 * WALL_MINUTES - MARGIN_SECONDS - SECONDS))
  echo $((left > 0 ? left : 0))
}

# finish STATUS RANKS KIND WORD...: submits the job again if it ran out of time.
finish() {
  local status=$1 ranks=$2 kind=$3
  shift 3
  ((status == out_of_time && GRASSMANN_ATTEMPT < MOST_RESUBMISSIONS)) || return "$status"
  GRASSMANN_ATTEMPT=$((GRASSMANN_ATTEMPT + 1))
  queue_job "$ranks" "$kind" 1 "$@"
}

# The words are a folder for the results, and then the program's arguments.
solve_job() {
  local status=0
  read_job
  "$PYTHON" "$scripts/solve.py" --ranks "$ranks" --time-limit "$(seconds_left)" "${words[@]}" || status=$?
  finish "$status" "$ranks" solve "${words[@]}"
}

# The words are a sweep file, a folder for the results, and the names of points. $1 picks one of those.
sweep_job() {
  local status=0 point
  read_job
  point=${words[2 + $1]}
  "$PYTHON" "$scripts/sweep.py" --point "$point" --time-limit "$(seconds_left)" -- "${words[@]:0:2}" || status=$?
  finish "$status" "$ranks" sweep "${words[@]:0:2}" "$point"
}
