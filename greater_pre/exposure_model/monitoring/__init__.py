"""Predictions held against measured concentrations."""
