# @package _global_
# Any time series of 1 to 6 columns, in its own time unit.
defaults:
  - override /preprocessing: none
  - override /gedmd: weak

data:
  kind: series
  path: null  # one file, or [a.csv,b.csv] or a pattern for separate trajectories
  columns: null  # by name or position; null takes all but clocks, counters and ids
  dt: null  # null takes it from the file
  time: null  # the time column, if it is not recognised; none if there is none
  id: null  # the column that tells trajectories apart, likewise
  missing: null  # a value, or values, that mark a gap
  layout: columns  # rows: each row of the file is one trajectory
  period: null  # of angles, to unwrap them; a list has one for each column, or null
  sheet: null  # of a workbook; null takes the one with most numbers
  holdout: 0.2  # the share at the end that evaluation keeps from the fit
  use: 1.0  # the share of the record to use, from its start
