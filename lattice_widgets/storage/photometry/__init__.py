"""Measured light curves, from the files that astronomers have.

A file becomes a table of text (`text_tables`, `astropy_tables`). Its names say what each column
holds (`columns`), and then its cells are read as numbers and dates (`cells`, `loading`).
"""
