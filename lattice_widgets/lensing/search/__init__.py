"""Solves the lens equation.

Each lens l has a pull L, which is Ml − η plus the other lenses' deflection there. If |L| is large
the lens is *far*, and has exactly one image, close beside it. The finitely many other images are
*near*: they are searched for, and checked against counts.
"""
