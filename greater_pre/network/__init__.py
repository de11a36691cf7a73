"""Graph, order, binary topology and hydraulic geometry. No files."""
