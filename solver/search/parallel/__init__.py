"""One search in several processes, which meet at a board."""
