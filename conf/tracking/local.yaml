# MLflow on SQLite, with no server to start.
root: runs  # holds mlflow.db, artifacts, the cache and the launcher's logs
uri: null
experiment: laserkoop
cache_gb: 5.0  # the least recently used entries go first; 0 keeps nothing
