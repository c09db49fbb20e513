"""The exact forces of `verify spheroid-wall`, by the method of fundamental solutions.

An ellipsoid moves towards a plane wall at unit speed, in a fluid of unit viscosity. Point forces
inside it, each with Blake's (1971) image in the wall, are fitted to its surface's velocity. This
shares nothing with fbm-dns. It needs NumPy and SciPy, and some minutes.
"""

import numpy as np
from scipy.linalg import lstsq
from scipy.spatial import cKDTree

MIRRORS = np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [-1, -1, 1]])
FLIP = np.array([1, 1, -1])


def blake(points, sources):
    """The velocity at each point from each source's unit forces, over the wall z = 0."""
    unit = np.eye(3)

    def stokeslet(arm):
        length = np.linalg.norm(arm, axis=-1)[..., None, None]
        return unit / length + arm[..., :, None] * arm[..., None, :] / length**3

    arm = points[:, None] - sources * FLIP
    length = np.linalg.norm(arm, axis=-1)[..., None, None]
    row, column, up = arm[..., :, None], arm[..., None, :], arm[..., 2, None, None]
    height = sources[:, 2, None, None]
    doublet = (height - up) * (unit / length**3 - 3 * row * column / length**5)
    doublet += (unit[2][:, None] * column - row * unit[2]) / length**3
    whole = stokeslet(points[:, None] - sources) - stokeslet(arm) + 2 * height * doublet * FLIP
    return whole / (8 * np.pi)


def quarter(axes, gap, share):
    """Points on a quarter of the surface, their normals, and the size of the flow's features."""
    random = np.random.default_rng(1)
    polar, around = np.pi * random.random(150_000) ** 2, np.pi / 2 * random.random(150_000)
    unit = np.stack(
        [np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around), -np.cos(polar)], axis=1
    )
    points, slope = unit * axes + [0, 0, axes[2] + gap], unit / axes
    steepness = np.linalg.norm(slope, axis=1)
    normals = slope / steepness[:, None]
    plane = np.eye(3) - normals[:, :, None] * normals[:, None, :]
    radius = steepness / np.linalg.eigvalsh(plane / axes**2 @ plane)[:, 2]
    size = np.minimum(np.sqrt(2 * points[:, 2] * radius), 0.7 * np.minimum(radius, axes.min()))
    tree, is_free, kept = cKDTree(points), (points[:, :2].min(axis=1) > share * size / 3), []
    for n in range(len(points)):
        if is_free[n]:
            kept.append(n)
            is_free[tree.query_ball_point(points[n], share * size[n])] = False
    return points[kept], normals[kept], size[kept]


def force(axes, gap, share):
    points, normals, size = quarter(axes, gap, share)
    sources, targets = points - normals * size[:, None], quarter(axes, gap, 0.7 * share)[0]

    def rows(some):
        both = sum(blake(some, sources * mirror) * mirror for mirror in MIRRORS)
        return both.transpose(0, 2, 1, 3).reshape(3 * len(some), -1)

    # A miss counts most where the gap is narrow.
    weights = np.repeat(1 / np.minimum(targets[:, 2], 1), 3)
    matrix = np.vstack([rows(some) for some in np.array_split(targets, 30)]) * weights[:, None]
    velocities = np.tile([0, 0, -1.0], len(targets)) * weights
    forces = lstsq(matrix, velocities, lapack_driver="gelsy")[0]
    return -4 * forces[2::3].sum()


def main():
    print("a sphere, for Brenner's 101.896:", force(np.ones(3), 0.01, 0.13) / (6 * np.pi))
    for ratio in [1 / 3, 1 / 2, 2, 3]:
        axes = np.array([1, 1, ratio]) / min(ratio, 1)
        gap = 0.01 * np.cbrt(axes.prod())
        for name, turned in [("end-on", axes), ("side-on", axes[::-1])]:
            forces = [round(force(turned, gap, share), 2) for share in [0.17, 0.14]]
            print(f"{name}, ratio {ratio:.3f}, with fewer and more sources:", *forces, flush=True)


if __name__ == "__main__":
    main()
