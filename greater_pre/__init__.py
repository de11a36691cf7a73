"""greater-pre."""
