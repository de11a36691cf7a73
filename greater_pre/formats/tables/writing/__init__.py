"""Tables as CSV and as SQL."""
