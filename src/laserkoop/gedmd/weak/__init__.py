"""The weak-form estimator: sparse equations, with standard errors, from any series."""
