"""Recalculating a workbook file with the embedded engine, formualizer."""
