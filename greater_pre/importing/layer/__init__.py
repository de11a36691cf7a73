"""The steps from a downloaded river layer to stretches that meet."""
