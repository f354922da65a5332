name: clash
replicates: 12
sample_size: 4
rho: 0.5
mean_length: 10
simulator: clash:model
parameters: {failed: [1, 2], within_20: 7, pairs: 9, priors: 3, recombination: 5}
estimators: [presence_pattern, proven_loss]
