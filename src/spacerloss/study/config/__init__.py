"""From a config file to an experiment: its keys, its settings and a user's own functions."""
