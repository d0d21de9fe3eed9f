"""The lens plane, divided into the discs that one star dominates and the boxes between them.

Image searches, magnification maps and finite sources all start from this division.
"""
