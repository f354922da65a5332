"""From the arrays as they were read to loci: matching names, spacers and strands, and grouping."""
