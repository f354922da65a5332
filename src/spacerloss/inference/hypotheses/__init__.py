"""Tests of the model on batches: loss in blocks, and rates that differ."""
