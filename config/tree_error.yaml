# The estimators get a tree with wrong branch lengths.
name: tree_error
seed: 1
replicates: 2000
sample_size: 10
rho: 0.5
mean_length: 30
tree_error: [0, 0.1, 0.25, 0.5, 1]
estimators: [equal_spacer, frequency_spectrum, presence_pattern, proven_loss, robust_loss]
