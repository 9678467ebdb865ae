"""The forecasting models, one file or folder each. `models/_registry.py` gives them their names."""
