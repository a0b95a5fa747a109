"""The FITS format: headers, column formats, rows in blocks, and writing."""
