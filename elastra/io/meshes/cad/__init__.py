"""STEP, IGES, BREP and STL geometry, meshed by Netgen."""
