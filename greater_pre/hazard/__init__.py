"""Release maps, storms, interpolation and scores."""
