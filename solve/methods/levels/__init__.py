"""The search for the levels of a reorder rule."""
