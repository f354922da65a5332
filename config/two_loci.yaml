# How often is a difference between two loci found, and how many strains does that take?
name: two_loci
seed: 1
replicates: 1000
sample_size: [6, 12, 25, 50]
rho: 0.3
mean_length: 35
locus_factor: [1, 1.5, 2, 3]
scenarios:
  single losses: {}
  blocks of 2.7: {block_length: 2.7}
estimators: []
comparisons: [loci]
figure:
  x: locus_factor
  columns: sample_size
