# Arrays as short as most real ones.
name: short_arrays
seed: 1
replicates: 2000
sample_size: 10
rho: [0.1, 0.5]
mean_length: [3, 5, 10, 20, 30]
estimators: [equal_spacer, frequency_spectrum, presence_pattern, proven_loss, robust_loss]
