"""The public functions that take a recording: their arguments and help, and nothing else."""
