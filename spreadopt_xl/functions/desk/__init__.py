"""The desk workbook's functions, and the readers of its two tables."""
