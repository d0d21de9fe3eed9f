"""What the lessons are made of: exercises, and two panels for newcomers."""
