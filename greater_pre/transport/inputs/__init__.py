"""A scenario's tables, made into what a run needs."""
