#!/bin/bash
# One huge chain, cut into a slab for each task. Near its time limit the job writes a checkpoint
# and requeues itself. Options of sbatch override the lines below:
#
#     sbatch --nodes=8 --ntasks=1024 huge_chain.sbatch CONFIG RESULT
#
#SBATCH --job-name=huge-chain
#SBATCH --nodes=2
#SBATCH --ntasks=64
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

config=${1:?give a config} result=${2:?give a name for the result}
# Load your site's modules here.
export SLURM_EXPORT_ENV=ALL SRUN_EXPORT_ENV=ALL # Or srun may not pass them on to the ranks.
unset SLURM_CLUSTERS # It has chosen a cluster for sbatch, and would mislead Slurm's commands here.

# Slurm warns this shell only, which can pass the signal on only if the run is in the background.
trap 'kill -USR1 $!' USR1 USR2 TERM HUP XCPU
# Put mpirun for srun if Slurm has no PMIx.
srun --mpi=pmix spinjam run "$config" -o "$result" --resume &
while kill -0 $! 2>/dev/null; do wait $!; done
wait $!
status=$?

# 75 means "stopped with a checkpoint".
((status == 75)) || exit $status
# A cancelled job is in none of these states. A busy Slurm may not answer, so ask for a while.
for pause in 0 1 2 4 8 15 30 30; do
  sleep $pause
  state=$(squeue -h -j "$SLURM_JOB_ID" -o %T | tail -n 1)
  if [[ $state =~ ^(RUNNING|SIGNALING|RESIZING|CONFIGURING|STOPPED|SUSPENDED)$ ]]; then
    answer=$(scontrol requeue "$SLURM_JOB_ID" 2>&1) && exit $status
    echo "$answer" >&2
    [[ $answer == *disabled* || $answer == *denied* ]] && break
  elif [[ $state =~ ^[A-Z_]+$ ]]; then
    exit $status
  fi
done
echo "Slurm has not requeued the job; submit it again to go on." >&2
exit $status
