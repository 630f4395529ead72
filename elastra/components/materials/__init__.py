"""Constitutive laws, one a file."""
