"""From a table's keywords and columns to its coordinate systems, row by row."""
