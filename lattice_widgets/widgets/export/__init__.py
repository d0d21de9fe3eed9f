"""The Share and Export buttons, figures for print, and the page as a script."""
