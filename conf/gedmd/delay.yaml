# @package _global_
defaults:
  - override /preprocessing: none

gedmd:
  kind: delay
  delay: null  # τ in the data's time unit; null takes the data's own delay
  steps_per_delay: 4  # the model's step is τ over this; a fitted bridge fills in the samples
  memory_delays: 8.0  # how far back the model sees; it learns only from stretches that long
  regimes: 48  # the most linear regimes; short records get fewer
  candidates: 3  # fits from different seeds; the one nearest to the training data is kept
