"""The training side of edge_ocr."""
