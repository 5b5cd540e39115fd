# A search with Optuna, which races settings over seeds. See docs/tuning.md.
trials: 40  # settings to try; the first is your config, where the space holds it
metric: null  # any logged metric, or a list; null is ks/leader, or ks/marginal with no leader
direction: null  # minimize or maximize, one for each metric; null goes as sweeps rank
# null is the default space of the estimator and the filter, or of the bandit. Or, for example:
#   gedmd: [paper, weak, delay]
#   gedmd.lam: {low: 1e-8, high: 1e-5, log: true}
#   gedmd.degree: [4, 6, 8]
space: null
seeds: 6  # the most seeds on which one setting is scored in the search
batch: 4  # trials proposed at once, which the launcher may run in parallel
check_seeds: 5  # unseen seeds on which the winner and the starting point are scored again
