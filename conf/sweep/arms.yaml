# @package _global_
# How does a ring fare against Thompson sampling and UCB1 as arms are added?
defaults:
  - override /laser: ring
  - _self_

stage: bandit
bandit:
  sources: [laser]
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      bandit.probabilities: >-
        [0.4,0.7],
        [0.4,0.7,0.3],
        [0.4,0.7,0.3,0.5],
        [0.4,0.7,0.3,0.5,0.2,0.4],
        [0.4,0.7,0.3,0.5,0.2,0.4,0.3,0.5],
        [0.4,0.7,0.3,0.5,0.2,0.4,0.3,0.5,0.2,0.4,0.3,0.5]
