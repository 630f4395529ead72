"""The subcell matrix, which ties the force at a corner to the jump in velocity there."""

import numpy as np

from elastra.components.formulae.simplex import corner_vectors
from elastra.components.formulae.tensors import identity, inverse, norm, outer, stack, symmetric
from elastra.components.kernels.lanes import Value


def tangential_speed(sound_speed: Value, shear_speed: Value) -> Value:
    """z_t / rho. The less a material resists shear, the more it needs to keep flat cells stable."""
    return np.maximum(shear_speed, 0.6 * sound_speed - shear_speed)


def face_matrices(x: Value, z_n: Value, z_t: Value) -> Value:
    """(A_f / d) [z_n n n + z_t (I - n n)] for the face opposite each corner."""

    def face_matrix(ln: Value) -> Value:
        share = norm(ln)  # A_f / d
        return symmetric(outer((z_n - z_t) / share * ln, ln)) + z_t * share * identity(len(ln))

    return stack(face_matrix(ln) for ln in corner_vectors(x))


def subcell_matrices(x: Value, z_n: Value, z_t: Value) -> Value:
    """M_cp sums over the faces that touch corner p: all but the opposite one."""
    faces = face_matrices(x, z_n, z_t)
    return faces.sum(axis=0) - faces


def compliance(M: Value, held: Value) -> Value:
    """The inverse of M on the directions that the projector `held` leaves free."""
    free = identity(len(M)) - held
    return symmetric(free @ inverse(symmetric(free @ M @ free) + np.trace(M) * held) @ free)
