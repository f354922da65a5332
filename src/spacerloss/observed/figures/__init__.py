"""The plots of a locus."""
