#!/bin/bash
# A sweep, or many samples, shared among the tasks of a job array, and then merged:
#
#     job=$(sbatch --parsable --array=1-8 array.sbatch CONFIG FOLDER)
#     sbatch --dependency="afterany:$job" merge.sbatch FOLDER RESULT
#
# If a part fails or runs out of time, give both commands again: finished parts do nothing, and
# the others go on from their checkpoints.
#
#SBATCH --job-name=array
#SBATCH --array=1-8
#SBATCH --ntasks=4
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#SBATCH --open-mode=append

config=${1:?give a config} folder=${2:?give a folder for the parts}
# Load your site's modules here.
export SLURM_EXPORT_ENV=ALL SRUN_EXPORT_ENV=ALL # Or srun may not pass them on to the ranks.
unset SLURM_CLUSTERS # It has chosen a cluster for sbatch, and would mislead Slurm's commands here.

mkdir -p "$folder"
srun --mpi=pmix spinjam run "$config" -o "$folder/part-$SLURM_ARRAY_TASK_ID.h5" --resume \
  --part "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_MAX"
