"""ARIMA with any number of seasons, and its long-memory form."""
