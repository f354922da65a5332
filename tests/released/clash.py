def model(tree, rng, setting):
    kept = (rng.random(10 * setting["failed"]) < 0.8 for _ in tree.names)
    return {name: own.nonzero()[0] for name, own in zip(tree.names, kept, strict=True)}
