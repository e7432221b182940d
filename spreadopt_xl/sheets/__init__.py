"""The code that builds each shipped workbook."""
