"""One real data set: reconciling its arrays with its tree, estimating and reporting."""
