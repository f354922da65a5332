"""What arrays on a tree prove: sets of spacers, trials, and how far each can be trusted."""
