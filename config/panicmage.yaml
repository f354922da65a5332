# panicmage, which you must install, beside our estimator of the same kind.
name: panicmage
seed: 1
replicates: 200
sample_size: 10
rho: [0.1, 0.5, 2]
mean_length: 30
estimators:
  - frequency_spectrum
  # If panicmage is not on the PATH, write its path in place of the third word.
  - {name: panicmage, command: "sh run_panicmage.sh panicmage {tree} {spectrum}"}
