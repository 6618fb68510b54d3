"""Runs tasks in worker processes, here or on a Dask cluster, and journals their results."""
