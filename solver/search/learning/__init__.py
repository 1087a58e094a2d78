"""Lazy clause generation: conflict analysis, branching by activity, and the loop around them."""
