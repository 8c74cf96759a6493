"""The binary formats: a small adapter for each library."""
