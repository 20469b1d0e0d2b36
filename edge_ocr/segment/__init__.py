"""`edge-ocr segment`: lines and characters from the spectrum of a page, with no recognition."""
