"""The notation of release patterns, their shapes and their library."""
