# @package _global_
defaults:
  - override /preprocessing: none

gedmd:
  kind: delay
  delay: null  # in the data's time unit; null takes the data's own delay
  regimes: 32  # the most regions of the state space that get their own linear model
