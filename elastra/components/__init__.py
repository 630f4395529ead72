"""Data: the world, its entities and components, meshes, materials and small algebra."""
