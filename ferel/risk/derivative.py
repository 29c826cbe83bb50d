"""The derivative of a law's integral over a domain, by each row of the domain's stress.

Each patch gets Gauss rules of rising degree, until two agree and the last also finds the integral
that the patch is known to have, which shows that it missed no thin skin. A patch for which no rule
will do is halved along each axis, and its parts are treated alike.
"""

from dataclasses import dataclass, replace

import numpy as np

from ferel.field.domain import Domain, Piece
from ferel.field.quadrature import halves, rising_rules
from ferel.flaws.criteria import PIA
from ferel.kernels.gradient import add_to_rows, derivatives
from ferel.kernels.pia import Plain
from ferel.kernels.pointwise import Pointwise
from ferel.kernels.strength import Strength
from ferel.risk import orientation
from ferel.risk.integrator import Integral, integrate_pieces
from ferel.risk.tally import cost, onset_power
from ferel.threads import in_chunks

RTOL = 1e-4  # to which the integrals of the patches must be known
_CHANGE = 3e-3  # from one rule to the next. The error that is left is several times less
_MISMATCH = 5e-4  # between a rule's integral and the known one
_NEGLIGIBLE = 1e-4  # of a patch's share, beside the mean
_UNSEEN = 0.05  # the error below m = 3, where a sliver with no risk to speak of has a slope
_BATCH = 2**14  # patches whose derivatives are held at once
_HALVINGS, _MOST_HALVED = 6, 1024


@dataclass(frozen=True)
class _Aim:
    """What is asked of a patch depends on how it compares with the others."""

    law: Plain | Pointwise
    total: float
    mean_value: float
    mean_share: float
    halvings: int  # that are left


def derivative(
    domain: Domain, law: Plain | Pointwise, integral: Integral
) -> tuple[np.ndarray, float]:
    """(rows, 6), and an estimate of the relative error from patches that did not converge."""
    shares = [_shares(*own, law.m) for own in zip(integral.values, integral.sizes, strict=True)]
    count, whole = sum(map(len, shares)), sum(own.sum() for own in shares)
    aim = _Aim(law, integral.total, integral.total / count, whole / count, _HALVINGS)
    out, error = np.zeros(domain.pieces[0].patches.stress.shape[1:]), 0.0
    for piece, values, own in zip(domain.pieces, integral.values, shares, strict=True):
        needed = np.flatnonzero(own >= _NEGLIGIBLE * aim.mean_share)
        for start in range(0, len(needed), _BATCH):
            cells = _alike_together(needed[start : start + _BATCH], own)
            nodal, errors = _of_patches(piece, cells, values[cells], own[cells], aim)
            add_to_rows(nodal, piece.patches.stress_nodes, cells, out)
            error += errors.sum()
    return out, max(float(error / whole), _UNSEEN if law.m < 3 else 0.0)


def _shares(values: np.ndarray, sizes: np.ndarray, m: float) -> np.ndarray:
    """About how large each patch's derivative is: one power of the stress less than its value."""
    return sizes * (values / (sizes + 1e-300)) ** (1 - 1 / m)


def _lasting(law: Pointwise) -> float:
    """Rules converge slowly, and by fits, where a low power sets in or a material's rows bend."""
    power = onset_power(law)
    return min(max(8 * 0.5**power, 0.3 if len(law.strength.rows) > 1 else 0.03), 1.0)


def _alike_together(cells: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Patches in one vector all get the rule that the worst of them needs."""
    return cells[np.argsort(np.frexp(shares[cells] + 1e-300)[1].astype(np.int16), kind="stable")]


def _of_patches(
    piece: Piece, cells: np.ndarray, values: np.ndarray, shares: np.ndarray, aim: _Aim
) -> tuple[np.ndarray, np.ndarray]:
    """(cells, j, 6) derivatives, and (cells,) errors in the measure of `shares`; 0 if converged."""
    patches, law = piece.patches, _pointwise(aim.law)
    rules = rising_rules(piece.block.element, piece.block.stress_element)
    # One patch may hold all the error of the known integral.
    slack = _MISMATCH * (values + aim.mean_value) + np.minimum(0.3 * values, RTOL * aim.total)
    lasting = _lasting(law)
    allowed = _CHANGE / (1 + 2 * lasting) * (1 + aim.mean_share / (shares + 1e-3 * aim.mean_share))
    weights = piece.weights[cells]
    aims = np.column_stack([weights, values, slack, allowed])
    nodal, misses = np.empty((len(cells), patches.stress_nodes.shape[1], 6)), np.empty(len(cells))

    def work(start: int, stop: int) -> None:
        own = slice(start, stop)
        derivatives(patches, rules, law, cells[own], aims[own], lasting, nodal[own], misses[own])

    in_chunks(
        work,
        len(cells),
        8 * max(min(len(cells) // 128, 128 // cost(law)), 16 // cost(law), 1),
        "Differentiating",
    )
    errors = np.where(misses > 1, np.minimum(misses * allowed, 1) * shares, 0)
    bearable = 0.1 * _CHANGE * (shares.sum() + len(cells) * aim.mean_share)
    if aim.halvings and patches.dim and errors.sum() > bearable:
        worst = np.argsort(-errors)[: max(_MOST_HALVED // cost(law), 64)]
        worst = worst[errors[worst] > 0]
        nodal[worst], errors[worst] = _by_halves(piece, cells[worst], aim)
    return nodal, errors


def _by_halves(piece: Piece, cells: np.ndarray, aim: _Aim) -> tuple[np.ndarray, np.ndarray]:
    """The same, from the parts of these patches. Each is a full quadratic with its own nodes."""
    patches, block = piece.patches, piece.block
    element, of_points = halves(block.element)
    of_stress, each = halves(block.stress_element)[1], 2**patches.dim
    rows = np.arange(len(cells) * len(of_points), dtype=np.int32).reshape(-1, element.size)
    stress = of_stress @ patches.stress[:, patches.stress_nodes[cells]]
    parts = Piece(
        replace(block, element=element, nodes=rows, stress_element=element, stress_nodes=rows),
        patches._replace(
            points=(of_points @ patches.points[patches.nodes[cells]]).reshape(-1, 3),
            nodes=rows,
            grid=element.grid,
            stress=np.ascontiguousarray(stress).reshape(len(stress), -1, 6),
            stress_nodes=rows,
            stress_grid=element.grid,
            weight=piece.weights[cells].repeat(each),
        ),
    )
    integral = integrate_pieces((parts,), aim.law, RTOL, tensile=True)
    values, shares = integral.values[0], _shares(integral.values[0], integral.sizes[0], aim.law.m)
    finer = _Aim(aim.law, aim.total, aim.mean_value / each, aim.mean_share / each, aim.halvings - 1)
    needed = _alike_together(np.flatnonzero(shares >= _NEGLIGIBLE * finer.mean_share), shares)
    nodal, errors = np.zeros((len(rows), element.size, 6)), np.zeros(len(rows))
    nodal[needed], errors[needed] = _of_patches(
        parts, needed, values[needed], shares[needed], finer
    )
    return of_stress.T @ nodal.reshape(len(cells), -1, 6), errors.reshape(-1, each).sum(axis=1)


def _pointwise(law: Plain | Pointwise) -> Pointwise:
    """Plain PIA as a case of the general law, so that one kernel serves for all."""
    if isinstance(law, Pointwise):
        return law
    return Pointwise(
        m=law.m,
        stiffness=law.stiffness,
        floor=law.floor,
        factor=1 / law.scale,
        strength=Strength(np.array([[0.0, 1 / law.m, 0.0, 0.0]]), np.zeros(1), 0.0),
        crack=orientation.crack_of(PIA),
        rule=np.empty((2, 0)),
        table=orientation.NO_TABLES.values,
        moduli=orientation.NO_TABLES.moduli,
        stretch=0.0,
    )
