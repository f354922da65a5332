# An estimator of your own beside ours; see two_tips.py.
name: own_estimator
seed: 1
replicates: 1000
sample_size: 10
rho: [0.1, 0.5, 2]
mean_length: 30
estimators: [presence_pattern, "two_tips:shared_fraction"]
