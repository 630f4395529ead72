"""Ranks, and what passes between them. One rank runs the same code, without MPI."""
