# @package _global_
# How does the lead depend on the two coupling strengths?
stage: simulate
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      laser.kappa1_per_ns: 22,26,30,34,38
      laser.kappa2_per_ns: 22,26,30,34,38
