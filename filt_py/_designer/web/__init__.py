"""The server, and what each tab shows."""
