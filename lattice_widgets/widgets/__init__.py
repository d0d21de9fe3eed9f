"""The page: a state, the controls that write it and the panels that draw it."""
