# @package _global_
# Which preprocessing gives a model that behaves like the lasers?
stage: evaluate
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      preprocessing: lowpass,highpass,dense,none
      seed: range(3)
