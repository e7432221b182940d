"""One module or package for each workbook. Its `build()` returns the file, not yet calculated."""
