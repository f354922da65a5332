"""`spacerloss survey`: many groups, each analysed as `estimate` would, and their pooled rates."""
