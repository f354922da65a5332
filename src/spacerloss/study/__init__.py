"""Simulation studies: configs, batches and seeds, storage and summaries."""
