"""Meshes of triangles or tetrahedra: topology, generation, refinement and ordering."""
