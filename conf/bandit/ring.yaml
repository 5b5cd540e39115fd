# One arm for each laser of a one-way ring. The rule is our own reading: see docs/bandit.md.
kind: ring
probabilities: [0.6, 0.4, 0.4]  # their number is the number of lasers
plays: 1000
cycles: 100
interval_ns: 1.0
sources: [laser, model]
baselines: [thompson, ucb1]  # or random; they play the same arms beside the lasers
usual: null  # κ per ns at rest; null is the ring's own, scaled down to 20 for five arms or more
gain: null  # κ per ns for each unit of X; null is 1, or 0.25 for five arms or more
weakest: 10.0  # κ per ns
