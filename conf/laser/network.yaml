# @package _global_
# Any network. This one is four lasers in a ring, coupled both ways.
defaults:
  - override /bandit: ring
  - override /gedmd: steered
  - override /preprocessing: none

laser:
  kind: network
  coupling_per_ns:  # [m][n] is from laser m into laser n
    - [0, 15, 0, 15]
    - [15, 0, 15, 0]
    - [0, 15, 0, 15]
    - [15, 0, 15, 0]
  detuning_ghz: 0.0  # or a list, with one for each laser
  phase_rad: 0.0  # ωτ; null takes it from the wavelength
  delay_ns: 5.0
  pump: 1.1  # a multiple of the threshold current
  gain_m3_per_s: 8.4e-13
  transparency_density_per_m3: 1.4e+24
  gain_saturation_m3: 2.0e-23
  photon_lifetime_ps: 1.927
  carrier_lifetime_ns: 2.04
  linewidth_enhancement: 3.0
  wavelength_nm: 1537.0
  light_speed_m_per_s: 2.998e+8
  spontaneous_emission: 0.0  # the share of it that enters the lasing mode

  step_ps: 5.0
  relaxation_ns: 2000.0  # thrown away before the record starts
  duration_ns: 4000.0
  sampling_ns: 0.01  # a whole number of steps
