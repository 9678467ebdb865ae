"""One day's run, many days' runs and a backtest, with their results and alerts. Nothing here imports Prefect."""
