"""The filt command."""
