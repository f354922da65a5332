# A file of trees and priors together: how well is an unknown rate found?
name: many_trees
seed: 1
replicates: 2000
trees: many_trees.nwk
rho: {log_uniform: [0.05, 2]}
mean_length: 30
miscall: {uniform: [0, 0.05], chance: 0.5}
estimators: [quote, proven_loss]
