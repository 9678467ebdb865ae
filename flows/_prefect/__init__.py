"""All that needs Prefect: tasks, artifacts, Dask, the server and `beban serve`."""
