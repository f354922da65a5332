name: third
seed: 12
replicates: 12
sample_size: 6
rho: [0.3, 1]
mean_length: 20
scenarios:
  "=long": {long_share: 0.3, recombination: 0.2}
  no tree: {inferred_tree: true}
  own tree: {tree: second.nwk}
estimators:
  - presence_pattern
  - proven_loss
  - {use: robust_loss, options: {complete: true}}
  - {use: "second:by_length", name: "=by length"}
reference: proven_loss
comparisons: [branch_length]
