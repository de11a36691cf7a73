"""The scenario file, read and checked into plain values."""
