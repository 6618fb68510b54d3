"""All that decides what may be claimed about a front."""
