"""What a cell's text means: numbers, units, non-detects and coordinates."""
