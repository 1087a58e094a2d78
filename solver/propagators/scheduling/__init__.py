"""noOverlap and cumulative."""
