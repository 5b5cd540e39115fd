# @package _global_
# Sparse equations with standard errors, from any series of 1 to 6 columns. See docs/weak.md.
defaults:
  - override /preprocessing: none

gedmd:
  kind: weak
  degree: null            # of the dictionary; null chooses it from the data
  max_degree: 5           # the highest degree that this choice considers
  sparse: true            # keep only the terms that the data demands
  correct_sampling: true  # allow for a coarse sampling step
  correct_noise: true     # allow for white measurement noise, if the data shows any
