"""A scheduled run, its deadline, and the watch that makes up for a run that was lost. None of it needs Prefect."""
