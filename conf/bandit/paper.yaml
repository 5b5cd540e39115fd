# The paper's two-armed bandit, played by tug of war.
probabilities: [0.6, 0.4]
plays: 1000
cycles: 100
interval_ns: 7.0
memory: 0.999
sources: [laser, model]
baselines: [thompson, ucb1]  # or random; they play the same arms beside the lasers
detuning_ghz: 0.0  # takes the place of laser.detuning_ghz while the bandit plays
kappa_step_per_ns: 4.0  # Δκ of one level
max_level: 4
level_width: null  # TA of one level; null is k, and 1 is the paper's formula as printed
miss: opposite  # a miss pushes towards the other arm; or printed
split: both  # κ ± Δκ/2; or raise one κ only, or lower one only
