"""Abaqus input files. meshio drops all node blocks but the last, instances and surfaces."""
