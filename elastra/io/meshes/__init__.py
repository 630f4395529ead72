"""Mesh files, read into one form and checked."""
