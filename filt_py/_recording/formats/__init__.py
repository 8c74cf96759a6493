"""Recordings: each format behind one interface, in source.py."""
