# How many strains does it take to know the loss rate to within 20%?
name: study_design
seed: 1
replicates: 200
sample_size: [5, 10, 20, 50, 100, 200]
rho: 0.5
mean_length: [12, 30, 100]
block_length: [1, 2.7]
estimators: [robust_loss]
figure:
  columns: mean_length
