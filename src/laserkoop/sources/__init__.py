"""The options of the `data` group: where a run's series comes from."""
