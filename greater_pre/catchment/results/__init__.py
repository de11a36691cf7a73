"""What `run` writes: the tables, the layers and the GIS projects."""
