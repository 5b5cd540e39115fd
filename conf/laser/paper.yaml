# Table 1 of the paper.
detuning_ghz: 1.0  # f1 − f2
kappa1_per_ns: 30.0  # from laser 1 into laser 2
kappa2_per_ns: 30.0  # from laser 2 into laser 1
delay_ns: 36.64
pump: 1.1  # a multiple of the threshold current
gain_m3_per_s: 8.4e-13
transparency_density_per_m3: 1.4e+24
gain_saturation_m3: 4.5e-23
photon_lifetime_ps: 1.927
carrier_lifetime_ns: 2.04
linewidth_enhancement: 3.0
wavelength_nm: 1537.0
light_speed_m_per_s: 2.998e+8
spontaneous_emission: 0.0  # the share of it that enters the lasing mode

step_ps: 1.0
relaxation_ns: 2000.0  # thrown away before the record starts
duration_ns: 30000.0
sampling_ns: 0.1  # of C1 and C2; a whole number of steps
