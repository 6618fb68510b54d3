"""A finished run as data, as files and in words."""
