# What it costs to go without a tree: the true tree against one inferred from the arrays.
name: no_tree
seed: 1
replicates: 200
sample_size: [10, 20]
rho: [0.2, 1]
mean_length: 30
block_length: 2.7
inferred_tree: [false, true]
estimators: [robust_loss]
figure:
  x: inferred_tree
