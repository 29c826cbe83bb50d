"""The risk of each cell and face, as a .vtu file for ParaView."""

import numpy as np
import pyvista
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from ferel.field.boundary import compact
from ferel.field.domain import Domain
from ferel.mesh.shares import patch_rows
from ferel.mesh.sizing import Sizing
from ferel.risk.hotspots import shares_by_domain
from ferel.risk.population_risk import PopulationRisk
from ferel.risk.problem import Solution


def _arrays(
    population: PopulationRisk, shares: np.ndarray, risk: float | None
) -> dict[str, np.ndarray]:
    """Cell arrays for a population's domain."""
    size = np.concatenate(population.integral.sizes)
    arrays = {
        "cell": np.concatenate([piece.block.ids for piece in population.domain.pieces]),
        "is_surface": np.full(len(size), population.kind == "surface", np.uint8),
        "is_edge": np.full(len(size), population.kind == "edge", np.uint8),
        "size": size,
        "share": shares,
    }
    if risk is None:
        return arrays
    density = np.divide(risk * shares, size, out=np.zeros_like(size), where=size > 0)
    return arrays | {"risk": risk * shares, "risk_density": density}


def _owners(solution: Solution) -> dict[Domain, PopulationRisk]:
    """One population for each domain, volumes first."""
    return {p.domain: p for p in sorted(solution.populations, key=lambda p: p.kind != "volume")}


def _with_risk(solution: Solution) -> pyvista.UnstructuredGrid:
    """The model's cells, if there are volume flaws, then its faces, if there are surface flaws."""
    field = solution.part.field
    owners, shares = _owners(solution), shares_by_domain(solution.populations)
    pieces = [piece for domain in owners for piece in domain.pieces]

    points, nodes = compact(field.points, np.concatenate([p.patches.nodes.ravel() for p in pieces]))
    counts = [len(piece) for piece in pieces]
    sizes = np.repeat([piece.block.element.size for piece in pieces], counts)
    types = np.repeat([piece.block.element.vtk_type for piece in pieces], counts).astype(np.uint8)
    grid = pyvista.UnstructuredGrid(
        np.insert(nodes, np.cumsum(sizes) - sizes, sizes), types, points
    )

    arrays = [_arrays(p, shares[domain], solution.risk) for domain, p in owners.items()]
    for name in arrays[0]:
        grid.cell_data[name] = np.concatenate([group[name] for group in arrays])
    grid.set_active_scalars("share" if solution.risk is None else "risk_density")
    grid.field_data["length_unit"] = [ascii(field.units.length)[1:-1]]
    grid.field_data["copies"] = [solution.part.copies]
    return grid


def risk_map(solution: Solution, sizing: Sizing) -> pyvista.UnstructuredGrid:
    """With all its arrays: those of the risk, and those of the mesh's error."""
    grid = _with_risk(solution)
    shares: dict[Domain, np.ndarray] = {}
    for population, own in zip(solution.populations, sizing.shares, strict=True):
        shares[population.domain] = shares.get(population.domain, 0) + own
    owners = _owners(solution)
    grid.cell_data["mesh_error_share"] = np.concatenate([shares[domain] for domain in owners])
    rows = np.concatenate([patch_rows(population) for population in owners.values()])
    grid.cell_data["target_size"] = sizing.targets[rows]
    return grid


def vtu(solution: Solution, sizing: Sizing) -> bytes:
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(risk_map(solution, sizing))
    writer.SetDataModeToBinary()  # base64, so the file is plain XML
    writer.WriteToOutputStringOn()
    writer.Write()
    return str(writer.GetOutputString()).encode()
