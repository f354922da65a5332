# All five estimators, from 2 to 100 arrays.
name: sample_size
seed: 1
replicates: 2000
sample_size: [2, 3, 5, 10, 30, 100]
rho: [0.1, 0.5, 2]
mean_length: 30
estimators: [equal_spacer, frequency_spectrum, presence_pattern, proven_loss, robust_loss]
