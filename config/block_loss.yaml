# Spacers are lost in blocks, as in real arrays.
name: block_loss
seed: 1
replicates: 2000
sample_size: 10
rho: 0.5
mean_length: 30
block_length: [1, 1.8, 2.7, 4.1]  # SpacerPlacer fits 1.8 to 4.1 on its example groups
estimators: [equal_spacer, frequency_spectrum, presence_pattern, proven_loss, robust_loss]
