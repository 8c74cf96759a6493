"""Recordings: each format behind one interface, in recording.py."""
