"""Tests of the model on batches: loss in blocks, and rates that differ."""

LEVEL = 0.05  # at which a report and a study call a test significant
