"""Where the mesh's error is, and the cell sizes that would remove it with the fewest cells."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ferel.field.field import Block
from ferel.field.part import Part
from ferel.mesh.estimate import HIDDEN, cell_errors
from ferel.mesh.indicators import FAMILIES
from ferel.mesh.neighbours import Neighbours
from ferel.mesh.shares import notable_cells, patch_rows, patch_shares
from ferel.mesh.survey import Survey, Surveyors, surveys
from ferel.risk.hotspots import importance
from ferel.risk.problem import Solution

_GOAL = 1.15  # high over low of the next mesh's range, before its floor
_FINEST = 0.25  # of a cell's size; the estimate does not hold for a larger step
_GRADING = 0.6  # how fast the size may grow with distance
_ORDERS = np.array([2 if "quadratic" in family else 1 for family in FAMILIES])


@dataclass(frozen=True, eq=False)
class Sizing:
    shares: list[np.ndarray]  # of the error, for each population's patches; they sum to 1, or to 0
    targets: np.ndarray  # (rows,) a size for each cell of the file, in its unit of length
    at_corners: list[tuple[Block, np.ndarray]]  # (cells, corners) the same, for every block


def cell_sizes(points: np.ndarray, block: Block) -> np.ndarray:
    """(cells,) the mean length of the edges, which is what a mesher takes for a size."""
    edges = block.element.shape.pairs
    lengths = (points[block.nodes[:, a]] - points[block.nodes[:, b]] for a, b in edges)
    return sum((np.linalg.norm(edge, axis=1) for edge in lengths), np.zeros(len(block))) / len(
        edges
    )


def sizing(solution: Solution, surveyors: Surveyors) -> Sizing:
    part, populations = solution.part, solution.populations
    neighbours = surveyors[part].neighbours
    notable = [notable_cells(population) for population in populations]
    surveyed = surveys(surveyors, populations, [rows for rows, _ in notable])
    ratios, shares = np.ones(neighbours.count), []
    weights = importance(populations)
    for population, (rows, risks), survey, weight in zip(
        populations, notable, surveyed, weights, strict=True
    ):
        relative = np.zeros(neighbours.count)
        if survey and (tension := risks @ survey.tension):
            relative[rows] = population.m * cell_errors(survey) / tension
            ratios[rows] = np.minimum(ratios[rows], _ratios(part, survey, risks * relative[rows]))
        concave = surveyors[population.domain.part].hollows
        hidden = concave.hidden(population)
        if hidden.sum() > HIDDEN:
            ratios[concave.rows[hidden > 0.01 * hidden.max()]] = _FINEST
        shares.append(weight * patch_shares(population) * relative[patch_rows(population)])
    total = sum(own.sum() for own in shares) or 1
    return Sizing([own / total for own in shares], *_graded(neighbours, ratios))


def _ratios(part: Part, survey: Survey, errors: np.ndarray) -> np.ndarray:
    """(n,) new sizes over old, under which the errors (n,) in ln risk sum to the goal.

    The fewest cells do that when each new one has the same error.
    """
    orders, dim = _ORDERS[survey.families], part.field.blocks[0].element.dim
    goal = max(math.log(_GOAL), 1.5 * errors @ _FINEST**orders)
    ratios = np.ones(len(errors))
    for level in errors.max() * 0.8 ** np.arange(200):
        if errors @ ratios**orders <= goal:
            break
        ratios = ((level / errors.clip(1e-300)) ** (1 / (orders + dim))).clip(_FINEST, 1)
    return ratios


def _graded(
    neighbours: Neighbours, ratios: np.ndarray
) -> tuple[np.ndarray, list[tuple[Block, np.ndarray]]]:
    """Sizes of the cells and at their corners, which grow gently away from the finest."""
    part = neighbours.part
    points, blocks = part.field.points, (*part.field.blocks, *part.selection.outside)
    corners = [neighbours.corners(block) for block in blocks]
    sums, counts = np.zeros((2, 2 * len(points)))
    limits, targets = np.full(len(sums), np.inf), np.zeros(len(ratios))
    for block, labels in zip(blocks, corners, strict=True):
        sizes = cell_sizes(points, block)
        targets[block.rows] = sizes * ratios[block.rows]
        for column in labels.T:
            sums += np.bincount(column, sizes, len(sums))
            counts += np.bincount(column, minlength=len(sums))
        refined = ratios[block.rows] < 1
        np.minimum.at(limits, labels[refined], targets[block.rows[refined], None])
    for _ in range(2):  # from a quarter of a cell's size, it is back within two cells
        for block, labels in zip(blocks, corners, strict=True):
            near = np.flatnonzero(np.isfinite(limits[labels]).any(axis=1))
            for a, b in combinations(range(labels.shape[1]), 2):
                length = np.linalg.norm(
                    points[block.nodes[near, a]] - points[block.nodes[near, b]], axis=1
                )
                for start, end in ((a, b), (b, a)):
                    np.minimum.at(
                        limits, labels[near, end], limits[labels[near, start]] + _GRADING * length
                    )
    at_nodes = np.minimum(sums / counts.clip(1), limits)
    return targets, [
        (block, at_nodes[labels]) for block, labels in zip(blocks, corners, strict=True)
    ]
