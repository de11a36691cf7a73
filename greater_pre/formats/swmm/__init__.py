"""SWMM's models and results, and running SWMM itself."""
