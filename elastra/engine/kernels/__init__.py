"""Kernels: NumPy formulae for one cell, compiled by numba to work on several cells at once."""
