"""The entry points, the session that times them, and the registry of algorithms."""
