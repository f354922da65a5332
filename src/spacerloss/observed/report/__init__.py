"""The findings on real data, as text for people and as JSON for programs."""
