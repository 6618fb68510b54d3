"""What the papers' packages are written with."""
