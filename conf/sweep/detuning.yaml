# @package _global_
# How does the lead depend on the detuning?
stage: simulate
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      laser.detuning_ghz: -2,-1,0,1,2
      seed: range(3)
