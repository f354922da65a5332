"""From arrays on a tree to rates, comparisons and ancestors. Both wings use it."""
