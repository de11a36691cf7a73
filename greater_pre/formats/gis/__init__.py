"""GIS layers, grids and projects."""
