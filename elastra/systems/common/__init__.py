"""The systems that every scheme uses."""
