# A model of your own under our estimators; see bursts.py.
name: own_simulator
seed: 1
replicates: 500
sample_size: 10
rho: 0.5
mean_length: 30
simulator: "bursts:gain_in_bursts"
parameters:
  burstiness: [0, 0.5, 1, 2]
estimators: [presence_pattern, robust_loss]
