"""What happened to the arrays: a tree from them alone, and their ancestors on any tree."""
