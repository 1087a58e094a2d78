"""The ways to search, each a `Strategy` that the scheduler gives work to."""
