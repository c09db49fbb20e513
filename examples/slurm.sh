#!/usr/bin/env bash
# A job that puts itself back in the queue until its case has finished:
#
#   sbatch examples/slurm.sh configs/paper-viscometer.toml
#
#SBATCH --job-name=fbm-dns
#SBATCH --ntasks=64
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

# Load the MPI and HDF5 modules that fbm-dns was built with here.

# --resume starts from the beginning if there is no checkpoint yet. The wall time leaves a margin
# under --time above; should the job be killed all the same, the last periodic checkpoint stands.
mpirun -n "$SLURM_NTASKS" fbm-dns run "$@" --resume --max-wall-time "${WALL_TIME:-23:45:00}"
status=$?

if [ $status -eq 3 ]; then
  # One task of an array has the whole array's id as its own, so name the task.
  scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
fi
exit $status
