"""What depends on the machine: time, files, cores and import names."""
