"""VTK's unstructured grids. meshio fails on LZ4, several kinds of cell, and unusual arrays."""
