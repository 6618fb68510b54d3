"""Studies that run a method many times: compare, tune, sensitivity and reproduce."""
