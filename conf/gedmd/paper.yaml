# The paper's estimator: kernel averages at k-means points, then LASSO.
kind: paper
lam: null  # null is the paper's: 5e-7 low-pass (and none), 3e-6 high-pass, 3e-9 dense
beta: 1.0  # scales the kernel's bandwidth
n_points: 100  # N_r
degree: 10
candidates: 8  # fits to choose from; 1 is a single fit
max_iter: 10000  # LASSO's sweeps
components: 10  # the most that the mixture may use
subsample: 10000  # rows for k-means and the mixture
