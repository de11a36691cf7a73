"""Flows for a layer that has none, and their correction by gauges."""
