"""Data, preprocessing, model and sample, each through the cache."""
