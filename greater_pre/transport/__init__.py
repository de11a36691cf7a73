"""`simulate`: carrying releases through a network over time."""
