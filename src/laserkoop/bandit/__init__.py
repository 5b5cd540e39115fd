"""The two-armed bandit, played by whichever laser leads."""
