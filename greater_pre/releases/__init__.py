"""The pattern library, the generator and aggregation."""
