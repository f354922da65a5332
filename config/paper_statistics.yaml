# The paper's statistics of two to ten arrays, beside their expected values.
name: paper_statistics
seed: 1
replicates: 5000
sample_size: [2, 3, 10]
rho: [0.05, 0.1, 0.25, 0.5, 1, 2]
mean_length: 100
estimators: []
statistics: [common_spacers, gap_spacers, distinct_spacers]
