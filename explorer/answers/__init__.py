"""A question put to a table: the best settings, a ranking, the verdict and the next runs."""
