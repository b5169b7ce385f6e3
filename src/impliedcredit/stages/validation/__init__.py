"""The stage ``validation``: a Monte Carlo study of every estimator."""
