name: fourth
seed: 13
replicates: 12
sample_size: 6
rho: {log_uniform: [0.2, 1]}
mean_length: 20
scenarios:
  "=bursts": {gain_spread: 1, regain: 0.05, miscall: {uniform: [0, 0.05], chance: 0.5}}
  mergers: {beta_alpha: 1.5, sampling_span: 0.2}
  own trees: {trees: second.nwk}
estimators: [presence_pattern, quote, {command: "echo 0.5", name: half}]
comparisons: [clade]
