"""One case, run for several values of its keys."""
