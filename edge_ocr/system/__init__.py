"""What lies under every stage: writing files, text encodings, folders, and the machine."""
