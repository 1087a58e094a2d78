"""From a `Problem` to a narrower `Problem`."""
