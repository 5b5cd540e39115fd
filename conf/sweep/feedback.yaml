# @package _global_
# How does a laser go from steady to chaotic as its mirror returns more light?
defaults:
  - override /laser: feedback

stage: dynamics
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      laser.coupling_per_ns: range(0,5.05,0.125)
