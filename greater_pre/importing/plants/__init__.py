"""From a list of plants to discharge sites on their stretches."""
