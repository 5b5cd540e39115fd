# @package _global_
# Every part of the report, at a size that tests the command and says nothing about the paper.
defaults:
  - override /laser: fast

laser:
  duration_ns: 4000.0
gedmd:
  candidates: 1
  max_iter: 1000
  subsample: 2000
bandit:
  plays: 200
  cycles: 8
  max_level: 1
  kappa_step_per_ns: 12.0
paper:
  seeds: 1
  detunings_ghz: [-1.0]
  cutoffs: [0.02]
  orders: []
  lams: []
