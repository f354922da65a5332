# Does the loss rate vary? The level and the power of the comparisons.
name: rate_variation
seed: 1
replicates: 1000
sample_size: [6, 15, 30, 60]
rho: 0.5
mean_length: 30
scenarios:
  one rate: {}
  one rate, blocks: {block_length: 2.7}
  one rate, gain shift: {gain_factor: 4}
  one rate, draft genomes: {miscall: 0.01, truncation: 0.1}
  one rate, transfer: {transfer: 0.05}
  one rate, tree error: {tree_error: 0.5}
  clade 2 times: {clade_factor: 2}
  clade 3 times: {clade_factor: 3}
  clade 3 times, blocks: {clade_factor: 3, block_length: 2.7}
  trailer 0.5 times: {trailer_factor: 0.5}
  trailer 0.1 times: {trailer_factor: 0.1}
  trailer 0.1 times, blocks: {trailer_factor: 0.1, block_length: 2.7}
estimators: [robust_loss]
comparisons: [clade, trailer, branch_length]
