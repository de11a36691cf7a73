"""From points to maps: interpolation, overlays and scores."""
