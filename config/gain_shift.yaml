# The gain rate changes at the root. Does order separate loss from gain?
name: gain_shift
seed: 1
replicates: 2000
sample_size: 10
rho: 0.5
mean_length: 30  # at the root
gain_factor: [0.25, 0.5, 1, 2, 4]
estimators: [equal_spacer, frequency_spectrum, presence_pattern, proven_loss, robust_loss]
