"""What can be done to one segment: arrays in, arrays and findings out."""
