"""Words, dates and rates: what adapters and the interpretation both need to know of time."""
