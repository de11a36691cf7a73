"""Substances and their loads, from a scenario or a table."""
