"""What happens to a substance in water: each formula once, and no files."""
