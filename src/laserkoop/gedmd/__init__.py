"""Estimators of stochastic differential equations, and the models that they return."""
