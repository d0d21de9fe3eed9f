"""What panels are drawn with: figures, layers of marks, gestures and colours."""
