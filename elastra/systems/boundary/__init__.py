"""Systems for supports, loads and walls."""
