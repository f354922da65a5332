"""The stored results: the tables, their summary and their provenance."""
