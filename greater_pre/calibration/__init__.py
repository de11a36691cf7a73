"""Observations, scores of fit, and fitting."""
