"""The Observe tab. Only `settings` is imported before one of its components is asked for."""
