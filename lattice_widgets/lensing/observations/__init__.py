"""What is observed: distances, days and magnitudes, and the galaxy that holds the stars."""
