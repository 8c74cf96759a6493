"""The plan, the one driver that runs it, and the report."""
