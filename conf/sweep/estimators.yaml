# @package _global_
# Which estimator's model is hardest to tell from the data? Each brings its own preprocessing.
stage: evaluate
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      gedmd: paper,weak,delay
      seed: range(3)
