"""The page of a catchment, and that of each kind of result."""
