"""Systems that find troubled cells and recompute them with a safer scheme."""
