# The faults of real data, one at a time and all together.
name: data_faults
seed: 1
replicates: 1000
sample_size: [10, 50]
rho: [0.1, 0.5]
mean_length: 30
scenarios:
  clean: {}
  blocks: {block_length: 2.7}
  gain shift: {gain_factor: 4}
  miscalls: {miscall: 0.01}
  truncation: {truncation: 0.1}
  transfer: {transfer: 0.05}
  ectopic gains: {ectopic: 0.1}
  tree error: {tree_error: 0.5}
  all together:
    {block_length: 2.7, miscall: 0.005, truncation: 0.05, transfer: 0.03, ectopic: 0.02, tree_error: 0.25}
estimators: [presence_pattern, proven_loss, robust_loss]
figure:
  y_max: 7
