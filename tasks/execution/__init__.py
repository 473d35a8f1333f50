"""Where work runs, and how it shows: Prefect tasks, processes, Dask, logs and progress."""
