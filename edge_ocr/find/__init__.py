"""Find the lines of a picture, and cut a strip for each."""
