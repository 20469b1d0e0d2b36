"""Making samples: faces, made-up text, and what printing and cameras do to it."""
