"""Panels drawn again with Matplotlib, for exported figures and for saved notebooks.

The page's own figure exists only in a browser. Drawing it again gives a script the same file as the
Export button, on white and with its legend, whatever the page's theme.
"""
