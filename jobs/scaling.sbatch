#!/bin/bash
# Strong scaling: runs one config on 1, 2, 4, ... tasks, up to all of the job's, and writes the
# wall times, start-up included, to FOLDER/scaling.csv.
#
#     sbatch --nodes=4 --ntasks=256 scaling.sbatch CONFIG FOLDER
#
# Add --exclusive, so that other jobs do not disturb the timing. For weak scaling, add
# --set "sites=${tasks}e11" to the run below.
#
#SBATCH --job-name=scaling
#SBATCH --ntasks=64
#SBATCH --time=01:00:00

config=${1:?give a config} folder=${2:?give a folder for the results}
# Load your site's modules here.
export SLURM_EXPORT_ENV=ALL SRUN_EXPORT_ENV=ALL # Or srun may not pass them on to the ranks.
unset SLURM_CLUSTERS # It has chosen a cluster for sbatch, and would mislead Slurm's commands here.
set -eo pipefail

mkdir -p "$folder"
echo tasks,seconds >"$folder/scaling.csv"
for ((tasks = 1; tasks <= SLURM_NTASKS; tasks *= 2)); do
  nodes=$(((tasks * SLURM_JOB_NUM_NODES + SLURM_NTASKS - 1) / SLURM_NTASKS))
  start=$(date +%s%3N)
  srun --mpi=pmix --nodes="$nodes" --ntasks="$tasks" \
    spinjam run "$config" -o "$folder/tasks-$tasks.h5" --overwrite --quiet
  took=$(($(date +%s%3N) - start))
  printf '%d,%d.%03d\n' "$tasks" $((took / 1000)) $((took % 1000)) | tee -a "$folder/scaling.csv"
done
