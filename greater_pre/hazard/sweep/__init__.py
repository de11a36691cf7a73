"""The outcome of a release at every point, without a simulation for each."""
