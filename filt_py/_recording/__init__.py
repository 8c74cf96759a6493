"""What a recording is: its containers and formats, and their interpretation. No filtering."""
