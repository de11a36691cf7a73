"""The pattern editor: a page served to this computer only."""
