"""Importing a catchment from GIS data, repairing it, and exporting it."""
