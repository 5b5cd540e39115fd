# The whole paper at its own size. See docs/paper.md.
seeds: 5  # models are judged over this many, from `seed` on
child_seeds: 1  # of those, logged as child runs with all their own figures
detunings_ghz: [-1.0, 2.0]  # the appendix's, beside the main text's 1 GHz

# Other low-pass models, one change each, in search of the peak in the spell lengths.
cutoffs: [0.0025, 0.01, 0.02]
orders: [1]
lams: [5.0e-9, 5.0e-5]

estimators: [weak, delay]  # compared with the paper's
estimator_bandit_seeds: 1  # of `seeds`, for their bandits: each seed costs nine fits
