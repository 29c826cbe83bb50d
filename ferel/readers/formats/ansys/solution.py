"""Each element's own results in one set."""

import numpy as np

from ferel.errors import InputError, Notice, listing
from ferel.field.elements import Element, linear
from ferel.readers.formats.ansys.catalogue import ElementType
from ferel.readers.formats.ansys.geometry import Geometry
from ferel.readers.formats.ansys.sets import ResultSet
from ferel.readers.model import to_global

_STRESS, _VOLUME, _ANGLES, _TEMPERATURE = 2, 3, 9, 16  # columns of an element's index
_LAYERED = (
    "have several layers, so two faces do not determine their stress. Give each layer its own "
    "elements, or leave them out with --exclude."
)
_UNCHECKED = Notice(
    "shell-layers",
    "The shells were taken to have one layer. The file can confirm that only with OUTRES,ETMP,ALL.",
)


def _axes(degrees: np.ndarray) -> np.ndarray:
    """(…, 3, 3) local axes, after turning about z, then the new x, then the new y."""
    radians = np.moveaxis(np.radians(degrees), -1, 0)
    (cz, cx, cy), (sz, sx, sy) = np.cos(radians), np.sin(radians)
    x, y = np.stack([cz, sz, 0 * cz], axis=-1), np.stack([-sz * cx, cz * cx, sx], axis=-1)
    z, cy, sy = np.cross(x, y), cy[..., None], sy[..., None]
    return np.stack([cy * x - sy * z, y, sy * x + cy * z], axis=-2)


class Solution:
    def __init__(self, geometry: Geometry, taken: ResultSet, partial: bool) -> None:
        self.geometry, self.records, self.partial = geometry, geometry.records, partial
        self.width, self.warnings = taken.width, set[Notice]()
        table = taken.start + taken.header["ptrESL"]
        offsets = self.records.pointers(table, len(geometry.ids))
        self.starts, self.index = table + offsets, np.zeros((len(offsets), 17), np.int32)
        self.index[offsets != 0] = self.records.many(self.starts[offsets != 0], 17, np.int32)[0]
        self.stressed = self.index[:, _STRESS] != 0
        self.dead = np.zeros(len(offsets), bool)
        if taken.header["sizeDEAD"]:
            packed = self.records.one(taken.start + taken.header["ptrDEAD"])
            self.dead[geometry.rows_listed(packed)] = True

    def _values(self, rows: np.ndarray, item: int, width: int) -> tuple[np.ndarray, np.ndarray]:
        """Values and lengths. An index of -n stands for n zeros, and one of 0 for no record."""
        offsets = self.index[rows, item].astype(np.int64)
        held = offsets > 0
        if held.all():
            return self.records.many(self.starts[rows] + offsets, width)
        values, lengths = np.zeros((len(rows), width)), -offsets
        values[held], lengths[held] = self.records.many((self.starts[rows] + offsets)[held], width)
        return values, lengths

    def stress(self, kind: ElementType, element: Element, rows: np.ndarray) -> np.ndarray:
        """(cells, faces, corners, 6) in global axes; a shell has two faces, the bottom first."""
        corners, faces = element.corners, 1 + kind.is_shell
        face = corners * self.width
        values, lengths = self._values(rows, _STRESS, faces * face)
        stress = values.reshape(len(rows), faces, corners, self.width)[..., :6]
        usable = lengths > 0

        def refuse(wrong: np.ndarray, reason: str) -> None:
            ids = self.geometry.ids[rows[wrong & usable]]
            if len(ids) and not self.partial:
                raise InputError(f"{len(ids)} {kind.name} elements ({listing(ids, 4)}) {reason}")
            usable[wrong] = False  # an error later, unless the chosen region avoids them

        if kind.is_shell:
            membrane = kind.option(1) == 1
            stored = 3 if kind.option(8) == 2 else 2  # the middle comes last
            temperatures = self._values(rows, _TEMPERATURE, 1)[1]  # two faces for every layer
            refuse((lengths > stored * face) | (temperatures > 2 * corners), _LAYERED)
            if membrane:
                refuse((lengths > face) & (kind.option(8) == 1), _LAYERED)
                stress[lengths == face, 1] = stress[lengths == face, 0]
            else:
                remedy = "Set their KEYOPT(8) to 0 or 2, and solve again."
                refuse(lengths == face, f"have stress on one face only. {remedy}")
            if self.geometry.header["maxsec"] and not (kind.option(8) or temperatures.all()):
                self.warnings.add(_UNCHECKED)
            expected = np.isin(lengths, [face, 2 * face, stored * face])
        else:
            refuse(usable & (kind.routine in (185, 186) and kind.option(3) == 1), _LAYERED)
            expected = lengths == face
        refuse(
            ~expected,
            "do not have one stress at each corner. Solve without layers or /CONFIG,NST1.",
        )

        # The angles are the centre's or each corner's, and then each stored layer's.
        angles, counts = self._values(rows, _ANGLES, 3 * corners + 2)
        refuse(
            (counts == 0)
            & ((kind.is_shell or kind.routine == 190) | (self.geometry.axes[rows] != 0)),
            "have stress in their own axes, which the file lacks. Add OUTRES,EANGL,ALL (Euler "
            "Angles in Mechanical's Output Controls), and solve again.",
        )
        if kind.routine == 190:
            refuse(counts > 3 * corners + 1, _LAYERED)
        turned = (np.abs(angles) > 1e-20).any(axis=1)
        refuse(
            turned & (counts != 3) & (counts < 3 * corners),
            "have axes that ferel cannot interpret. Solve them with ESYS,0.",
        )
        refuse(
            (np.abs(angles[:, -2:]) > 1e-20).any(axis=1),
            "have a layer at an angle. Set that angle to 0 in SECDATA, and orient them with ESYS.",
        )
        if turned.any():
            angles = angles[turned, :-2].reshape(-1, 1, corners, 3)
            angles = np.where(counts[turned, None, None, None] == 3, angles[:, :, :1], angles)
            stress[turned] = to_global(stress[turned], _axes(angles))
        stress[~usable] = np.nan
        return stress

    def volumes(self, rows: np.ndarray) -> np.ndarray:
        """Zero where they were not written."""
        return self._values(rows, _VOLUME, 1)[0][:, 0]

    def temperatures(self, kind: ElementType, element: Element, rows: np.ndarray) -> np.ndarray:
        """(cells, nodes), or NaN. A shell has the mean of its faces."""
        corners, to_nodes = element.corners, linear(element).functions(element.nodes).T
        values, lengths = self._values(rows, _TEMPERATURE, max(element.size, 2 * corners))
        found = np.full((len(rows), element.size), np.nan)
        own = lengths == corners
        found[own] = values[own, :corners] @ to_nodes
        if kind.is_shell:
            own = lengths == 2 * corners
            found[own] = values[own].reshape(-1, 2, corners).mean(axis=1) @ to_nodes
        else:
            own = lengths == element.size
            found[own] = values[own, : element.size]
        return found

    @property
    def has_temperatures(self) -> bool:
        """Whether any are not zero, which is what ANSYS writes when none were applied."""
        return bool((self.index[:, _TEMPERATURE] > 0).any())
