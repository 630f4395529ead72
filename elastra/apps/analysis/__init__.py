"""Lazy analysis of stores with dask and xarray."""
