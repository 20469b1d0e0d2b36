"""From the strip of one line to its characters."""
