# The paper's lasers at five times the step. docs/performance.md compares the statistics.
defaults:
  - paper
  - _self_

step_ps: 5.0
