"""Mending a network's slips of digitising."""
