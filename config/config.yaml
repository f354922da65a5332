# Figure 1 of the paper: its two estimators on two and three arrays.
name: figure1
seed: 1
replicates: 1000
sample_size: [2, 3]
rho: [0.05, 0.1, 0.25, 0.5, 1, 2]  # our grid: the paper's text names only 0.25, 0.5 and 1
mean_length: 100  # theta / rho
estimators: [equal_spacer, frequency_spectrum]
