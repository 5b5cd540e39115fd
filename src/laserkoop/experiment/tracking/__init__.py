"""The run store. Only `client.py` imports MLflow, and only `tables.py` holds SQL."""
