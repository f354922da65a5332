# SpacerPlacer beside robust_loss. Install it and mafft first. It takes seconds for a data set.
name: spacerplacer
seed: 1
replicates: 40
sample_size: 10
rho: 0.5
mean_length: 30
scenarios:
  clean: {}
  1% miscalls: {miscall: 0.01}
estimators:
  - robust_loss
  - name: SpacerPlacer
    # If spacerplacer is not on the PATH, write in place of the last word the Python that it is
    # installed in, and then the path of spacerplacer.py.
    command: "python3 run_spacerplacer.py {model} {arrays} {tree} spacerplacer"
    options: {model: single}  # or blocks, or [single, blocks] for both
    timeout: 300
