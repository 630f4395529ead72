"""`elastra check`."""
