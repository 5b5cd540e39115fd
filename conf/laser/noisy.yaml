# The paper's lasers with spontaneous-emission noise.
defaults:
  - paper
  - _self_

spontaneous_emission: 1.0e-5
