"""The multi-armed bandit, played by whichever laser leads."""
