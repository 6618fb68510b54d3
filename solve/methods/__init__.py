"""The methods. Each takes a `Search`, and leaves its points in `search.reported`."""
