# A later group may choose an earlier one's default: data=series chooses gedmd=weak.
defaults:
  - _self_
  - preprocessing: lowpass
  - gedmd: paper
  - bandit: paper
  - laser: paper
  - data: laser
  - tracking: local
  - tune: default
  - paper: full
  - sweep: null
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none

stage: all  # laserkoop --help lists them
seed: 0
force: false  # recompute what is finished or cached
rank_by: null  # the metric that ranks a sweep; null is the stage's main one

hydra:
  job:
    name: laserkoop
    chdir: false
  output_subdir: null  # each run's config.yaml is in the store
  run:
    dir: ""
  sweep:
    dir: ""  # empty is a new folder in TRACKING.ROOT/hydra
    subdir: ""
