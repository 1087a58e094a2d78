"""From a `Problem` to propagators. Start at `posting`, which makes every network."""
