"""The methods. Each takes a `Search`, and returns what it `Found`."""
