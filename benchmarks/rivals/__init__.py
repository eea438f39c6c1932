"""The loops that a skilled user would write in numba, and the job that racah is given."""
