"""From a likelihood in ρ to estimates with intervals, for all replicates of a batch at once."""
