"""Rates from times and from names, for files and labelled arrays alike."""
