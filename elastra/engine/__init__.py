"""Entities, components, systems and schedules, on vector kernels and MPI. It knows no physics."""
