"""The smoothed energy, and one unlimited step without smoothing, in plain NumPy.

Both are of a free neo-Hookean body. They follow docs/method.md, and share no code with the kernels.
"""

from math import factorial

import numpy as np

I3 = np.eye(3)


def volume(x):
    return np.linalg.det(x[1:] - x[0]) / factorial(len(x) - 1)


def corner_vectors(x):
    return volume(x) * np.linalg.inv(np.column_stack([np.ones(len(x)), x]))[1:].T


def stress(B, K, mu):
    J = np.sqrt(np.linalg.det(B))
    return K / 2 * (J - 1 + np.log(J) / J) * I3 + mu * J ** (-5 / 3) * (B - np.trace(B) / 3 * I3)


def pushed(B, gradient):
    f = I3 + np.pad(gradient, (0, 3 - len(gradient)))
    return f @ B @ f.T


def subcell_matrices(x, z_n, z_t):
    faces = []
    for ln in corner_vectors(x):
        nn = np.outer(ln, ln) / (ln @ ln)
        faces.append(np.linalg.norm(ln) * (z_n * nn + z_t * (np.eye(len(ln)) - nn)))
    return np.array([sum(faces) - opposite for opposite in faces])


def impedances(B, rho, K, mu):
    J = np.sqrt(np.linalg.det(B))
    isochoric = J ** (-2 / 3) * B
    mean = np.trace(isochoric) / 3
    mu_t = mu / J * (mean + np.sqrt(2 / 3) * np.linalg.norm(isochoric - mean * I3))
    z_n = np.sqrt(rho * (K / 2 * (J + (1 - np.log(J)) / J) + 4 / 3 * mu_t))
    return z_n, max(np.sqrt(rho * mu_t), 0.6 * z_n - np.sqrt(rho * mu_t))


def smoothed_energy(cells, X, x, K, mu, beta_s, beta_v):
    """The energy of docs/method.md, for one material and no slivers; x may be complex."""
    d, V0 = X.shape[1], np.array([volume(X[nodes]) for nodes in cells])
    F = np.array([np.eye(3, dtype=x.dtype)] * len(cells))
    F[:, :d, :d] = [x[nodes].T @ corner_vectors(X[nodes]) for nodes in cells] / V0[:, None, None]
    J = np.linalg.det(F)
    shares = np.array([(cells == p).any(axis=1) for p in range(len(X))]) * V0 / (d + 1)
    V0_p = shares.sum(axis=1)
    F_p, J_p = np.einsum("pc,cij->pij", shares / V0_p[:, None], F), shares @ J / V0_p

    def shape(F):
        return mu / 2 * ((F * F).sum(axis=(1, 2)) * np.linalg.det(F) ** (-2 / 3) - 3)

    def size(J):
        return K / 4 * ((J - 1) ** 2 + np.log(J) ** 2)

    in_cells = beta_s * shape(F) + beta_v * size(J)
    return V0 @ in_cells + V0_p @ ((1 - beta_s) * shape(F_p) + (1 - beta_v) * size(J_p))


def forces(energy, x):
    """Minus its derivative, by complex steps, which are exact to rounding."""
    steps = 1e-30j * np.eye(x.size).reshape(-1, *x.shape)
    return -np.reshape([energy(x + one).imag / 1e-30 for one in steps], x.shape)


def step(cells, x, v_p, mass, v, energy, B, fragility, dt, K, mu, alpha):
    """The new positions, velocities, internal energies and B."""
    d = x.shape[1]
    centres, half_x = x[cells].mean(axis=1), x + dt / 2 * v_p
    T = np.array([stress(one, K, mu)[:d, :d] for one in B])
    M, v_cp, tractions = [], [], []
    for c, nodes in enumerate(cells):
        weights = np.sqrt(np.isin(cells, nodes).sum(axis=1))[:, None]
        values = np.column_stack([v - v[c], (T - T[c]).reshape(len(T), -1)])
        slopes = np.linalg.lstsq(weights * (centres - centres[c]), weights * values)[0].T
        grad_v = slopes[:d] - fragility[c] * 0.025 * (slopes[:d] + slopes[:d].T) / 2
        div_T = (1 - fragility[c]) * np.einsum("ijj->i", slopes[d:].reshape(d, d, d))
        V = volume(x[nodes])
        half_T = stress(pushed(B[c], dt / 2 * grad_v), K, mu)[:d, :d]
        v_cp.append(v[c] + dt / 2 * div_T * V / mass[c] + (x[nodes] - centres[c]) @ grad_v.T)
        tractions.append(corner_vectors(half_x[nodes]) @ half_T + V * div_T / (d + 1))
        M.append(subcell_matrices(half_x[nodes], *impedances(B[c], mass[c] / V, K, mu)))
    M, v_cp, tractions = map(np.array, (M, v_cp, tractions))

    mean, new_v_p = np.zeros((2, *x.shape))
    for p in range(len(x)):
        at = cells == p
        mean[p] = np.linalg.solve(M[at].sum(axis=0), np.einsum("cij,cj->i", M[at], v_cp[at]))
        new_v_p[p] = mean[p] - np.linalg.solve(M[at].sum(axis=0), tractions[at].sum(axis=0))

    jumps = (new_v_p - mean)[cells] + alpha * (mean[cells] - v_cp)
    f_cp = tractions + np.einsum("ckij,ckj->cki", M, jumps)
    new_v = v + dt / mass[:, None] * f_cp.sum(axis=1)
    total = energy + (v**2).sum(axis=1) / 2 + dt / mass * (f_cp * new_v_p[cells]).sum(axis=(1, 2))
    L = [new_v_p[nodes].T @ corner_vectors(x[nodes]) / volume(x[nodes]) for nodes in cells]
    new_B = np.array([pushed(one, dt * gradient) for one, gradient in zip(B, L, strict=True)])
    return x + dt * new_v_p, new_v, total - (new_v**2).sum(axis=1) / 2, new_B
