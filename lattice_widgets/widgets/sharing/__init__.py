"""Taking a state elsewhere: links, saved files, figures, tables and Python."""
