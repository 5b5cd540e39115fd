"""The run store. Only `store.py` speaks to MLflow."""
