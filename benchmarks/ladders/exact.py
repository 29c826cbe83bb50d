"""The PIA surface and volume risks of the parts that have a closed form.

Surface flaws see only the stress in the plane of the surface.
"""

import numpy as np
from scipy.integrate import quad

from .model import CERAMIC, METAL, STRENGTH


def density(principal, m):
    return sum((max(stress, 0) / STRENGTH) ** m for stress in principal)


def block(stress, sides, m):
    """Under a uniform stress."""
    surface = sum(
        2 * sides[i] * sides[j] * density(np.linalg.eigvalsh(stress[np.ix_([i, j], [i, j])]), m)
        for i, j in ((0, 1), (1, 2), (0, 2))
    )
    return surface, np.prod(sides) * density(np.linalg.eigvalsh(stress), m)


def tube(a, b, length, pressure, pull, m):
    """Lamé's cylinder, with pressure inside and tension on its ends."""
    mean = pressure * a**2 / (b**2 - a**2)

    def ring(r, axial):
        return 2 * np.pi * r * density([mean * (1 + (b / r) ** 2), axial], m)

    surface = length * (ring(a, pull) + ring(b, pull)) + 2 * quad(ring, a, b, args=(0,))[0]
    return surface, length * quad(ring, a, b, args=(pull,))[0]


def lined_sphere(a, b, c, pressure, m):
    """Ceramic from radius b to c, round a metal liner from a to b with pressure inside."""

    def hoop(r, inner, outer, inside, outside):
        mean = (inside * inner**3 - outside * outer**3) / (outer**3 - inner**3)
        return mean + (inside - outside) * (inner * outer / r) ** 3 / (2 * (outer**3 - inner**3))

    def mismatch(contact):
        liner = ((1 - METAL[1]) * hoop(b, a, b, pressure, contact) + METAL[1] * contact) / METAL[0]
        shell = (1 - CERAMIC[1]) * hoop(b, b, c, contact, 0) + CERAMIC[1] * contact
        return liner - shell / CERAMIC[0]

    contact = mismatch(0) / (mismatch(0) - mismatch(1))

    def layer(r):
        return 4 * np.pi * r**2 * density([hoop(r, b, c, contact, 0)] * 2, m)

    return layer(b) + layer(c), quad(layer, b, c)[0]


def torsion(a, b, scale, x, y):
    """Saint-Venant's τxz and τyz in the bar |x| < a, |y| < b; `scale` is 2a × G × twist."""
    n = np.arange(1, 100, 2)
    k = n * np.pi / (2 * a)
    terms = 8 * scale / np.pi**2 * (-1) ** (n // 2) / n**2 / np.cosh(k * b)
    kx, ky = np.multiply.outer(x, k), np.multiply.outer(y, k)
    return -(np.cos(kx) * np.sinh(ky)) @ terms, scale * x / a - (np.sin(kx) * np.cosh(ky)) @ terms


def twisted_bar(a, b, scale, length, m):
    """In pure shear everywhere, with no stress in the plane of its ends."""
    places, weights = np.polynomial.legendre.leggauss(80)

    def at(x, y):
        return (np.hypot(*torsion(a, b, scale, *np.broadcast_arrays(x, y))) / STRENGTH) ** m

    surface = 2 * (b * at(a, b * places) + a * at(a * places, b)) @ weights
    volume = a * b * weights @ at(a * places[:, None], b * places) @ weights
    return length * surface, length * volume
