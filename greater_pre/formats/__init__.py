"""Bytes to arrays and tables and back, one module a format. No hydrology."""
