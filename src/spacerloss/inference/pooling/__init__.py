"""One rate for many groups: `counts.py` says what a locus adds, and `pool.py` pools that."""
