"""STEP, IGES, BREP and STL geometry, meshed a solid at a time by Netgen or fTetWild."""
