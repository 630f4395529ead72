"""From a case and a mesh to a world on each rank."""
