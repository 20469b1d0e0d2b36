"""Find the rules, lines, tables and reading order of a page of ink."""
