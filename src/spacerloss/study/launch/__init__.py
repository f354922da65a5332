"""Starting Snakemake."""
