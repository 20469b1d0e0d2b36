"""Inputs: from a file of any ordinary kind to upright grey pages, within the memory budget.

document.py opens an input, and one module for each format gives a page's header (a Frame) and
rows (a Raster). scan.py plans a page from its header; grey.py and colour.py convert its rows.
"""
