"""What the page shows, as validated traits, and the results that follow. It holds no widget."""
