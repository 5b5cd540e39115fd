# @package _global_
# How do lasers and models decide as the arms grow apart?
stage: bandit
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      bandit.probabilities: "[0.6,0.4],[0.7,0.3],[0.8,0.2]"
