"""From a `Problem` to propagators. Start at `builder`, which makes every network."""
