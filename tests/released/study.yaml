name: study
seed: 7
replicates: 12
sample_size: 4
rho: 0.5
mean_length: 20
gain_factor: 2
block_length: [1, 2.5]
tree_error: 0.2
growth_rate: 0.5
batch_size: 1000
figure:
  x: block_length
  y_max: 4
