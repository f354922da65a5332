name: second
seed: 11
replicates: 12
sample_size: 6
rho: [0.3, 1]
mean_length: 20
scenarios:
  draft genomes: {miscall: 0.02, truncation: 0.2, transfer: 0.1, tree_error: 0.2}
  uneven: {ectopic: 0.1, clade_factor: 2, trailer_factor: 0.5, block_length: 2}
  own tree: {tree: second.nwk}
estimators:
  [equal_spacer, frequency_spectrum, presence_pattern, proven_loss, robust_loss, "second:by_length"]
comparisons: [trailer]
