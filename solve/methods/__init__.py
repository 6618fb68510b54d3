"""The methods, by family. Each takes a `Search`, and returns what it `Found`."""
