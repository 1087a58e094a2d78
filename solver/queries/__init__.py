"""The questions that can be asked of a network: solutions, counts, options, what is left."""
