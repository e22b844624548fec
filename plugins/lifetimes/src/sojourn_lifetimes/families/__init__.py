"""The lifetime families."""
