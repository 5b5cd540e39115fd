# @package _global_
# Any time series of 1 to 6 columns, in its own time unit.
defaults:
  - override /preprocessing: none
  - override /gedmd: weak

data:
  kind: series
  path: null  # one file, or [a.csv,b.csv] or a pattern for separate trajectories
  columns: null  # by name or position; null takes all but the time
  dt: null  # null takes it from the file
  holdout: 0.2  # the share at the end that evaluation keeps from the fit
  use: 1.0  # the share of the record to use, from its start
