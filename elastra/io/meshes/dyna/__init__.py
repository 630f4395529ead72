"""LS-DYNA keyword files. lsdyna-mesh-reader never returns from those that Gmsh writes."""
