"""The jobs of an experiment: which are needed, what each does, and the files that they share."""
