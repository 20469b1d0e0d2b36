"""What follows the recogniser: tables, columns, reading order and paragraphs."""
