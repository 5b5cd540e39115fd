"""`stage=tune`: a search of the hyperparameters with Optuna."""
