"""allDifferent, by value, by bounds and by domain."""
