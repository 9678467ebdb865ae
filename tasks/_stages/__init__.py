"""The stages, each under the name that the Prefect UI shows. `flows/_chain.py` calls them in order."""
