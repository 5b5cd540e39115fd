# A search with Optuna's TPE sampler. It starts from your config, where the space holds it.
trials: 40
metric: null  # any logged metric; null is ks/leader, or ks/marginal for a series
direction: null  # minimize or maximize; null maximizes ATR and minimizes all else
# null searches gedmd.lam, beta, n_points and degree, and preprocessing.cutoff. Or, for example:
#   gedmd.lam: {low: 1e-8, high: 1e-5, log: true}
#   gedmd.degree: [4, 6, 8]
space: null
seeds: 4  # the most seeds on which one setting is scored in the search
batch: 4  # trials proposed at once, which the launcher may run in parallel
check_seeds: 5  # unseen seeds on which the winner and the starting point are scored again
