"""The sweep of a sewer, from one run of its hydraulics."""
