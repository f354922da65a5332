# Ten million data sets, for a cluster.
name: ten_million
seed: 1
replicates: 250000  # in each of 40 settings
sample_size: [2, 3, 5, 10]
rho: [0.02, 0.05, 0.1, 0.15, 0.25, 0.35, 0.5, 0.75, 1, 2]
mean_length: 100
estimators: [equal_spacer, frequency_spectrum, presence_pattern, proven_loss]
