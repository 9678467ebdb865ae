"""The model `regression`. Its regressors are the table in `terms.py`."""
