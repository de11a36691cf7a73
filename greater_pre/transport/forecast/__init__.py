"""`spill`: from what a caller can tell to a scenario, and to what each intake may expect."""
