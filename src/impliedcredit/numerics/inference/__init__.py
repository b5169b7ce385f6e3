"""Estimators and their standard errors: GMM, regressions and Kalman filters."""
