"""The designers, each of which returns a Filter."""
