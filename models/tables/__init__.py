"""Reads and writes a model's input tables: a workbook, or a folder of CSV files."""
