"""The wing for real arrays: from a user's files to a report."""
