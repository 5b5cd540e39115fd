# @package _global_
# How much do the paper's hyperparameters matter?
stage: evaluate
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      gedmd.lam: 5e-8,5e-7,5e-6
      gedmd.beta: 0.5,1,2
      gedmd.degree: 6,8,10
