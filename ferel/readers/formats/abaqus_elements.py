"""Abaqus's element types, which CalculiX shares. Their nodes are already in VTK's order."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ferel.errors import InputError
from ferel.field.elements import ELEMENTS, Element, box_grid

# By number of nodes: the element, and its integration points, in full and when reduced.
_SOLIDS = {
    4: ("tet4", 1, 1),
    5: ("pyramid5", 0, 0),
    6: ("wedge6", 2, 2),
    8: ("hex8", 8, 1),
    10: ("tet10", 4, 4),
    15: ("wedge15", 9, 9),
    20: ("hex20", 27, 8),
}
_FLATS = {
    3: ("tri3", 1, 1),
    4: ("quad4", 4, 1),
    6: ("tri6", 3, 3),
    8: ("quad8", 9, 4),
    9: ("quad9", 9, 4),
}
_NAME = re.compile(r"(C3D|CPS|CPEG?|CG?AX|STRI|S)(20|15|10|\d)([A-Z]*5?)")
_MATERIAL = re.compile(r"[CQ]3D|CP[SE]|CG?AX|CCL|CSS|SC?\d|STRI")
_BY_NAME = {element.name: element for element in ELEMENTS}
_GAUSS = {2: (0.5 - 12**-0.5, 0.5 + 12**-0.5), 3: (0.5 - 0.15**0.5, 0.5, 0.5 + 0.15**0.5)}
_TRIANGLE = ((1 / 6, 1 / 6), (2 / 3, 1 / 6), (1 / 6, 2 / 3))


@dataclass(frozen=True)
class Kind:
    name: str
    element: Element
    is_shell: bool
    points: int  # of integration; 0 if ferel does not know where they are

    def integration_points(self) -> tuple[np.ndarray, np.ndarray]:
        """(q,) Abaqus's numbers, and (q, dim) the reference coordinates where each one holds."""
        element, numbers = self.element, np.arange(1, self.points + 1)
        if self.points == 1:
            return numbers, element.nodes.mean(axis=0, keepdims=True)
        if element.name == "tet10":
            return numbers, (5 - 5**0.5) / 20 + element.nodes[:4] / 5**0.5
        if element.name.startswith("tri"):
            return numbers, np.array(_TRIANGLE)
        if element.name.startswith("wedge"):
            if self.points == 2:  # each holds across its layer, which keeps the gradient
                numbers = numbers.repeat(3)
            return numbers, np.array(
                [(*p, z) for z in _GAUSS[len(numbers) // 3] for p in _TRIANGLE]
            )
        ticks = _GAUSS[round(self.points ** (1 / element.dim))]
        return numbers, box_grid(element.dim, ticks)[:, ::-1]


def kind_of(name: str) -> Kind | None:
    """None for what is neither a solid nor a shell: beams, springs, contact and so on."""
    match = _NAME.fullmatch(name)
    sizes = _SOLIDS if name.startswith("C3D") else _FLATS
    if match and int(match[2]) in sizes:
        family, letters = match[1], match[3]
        element, full, reduced = sizes[int(match[2])]
        points = 3 if family == "STRI" else reduced if "R" in letters else full
        # Modified and surface-stress elements have integration points of their own.
        unusual = family[0] == "C" and (set(letters) & set("MS") or name == "C3D10I")
        if "V" not in letters:  # which has a variable number of nodes
            return Kind(name, _BY_NAME[element], family[0] == "S", 0 if unusual else points)
    if _MATERIAL.match(name):
        raise InputError(
            f"ferel cannot use elements of type {name}. Mesh the part with C3D solids of up to 20 "
            "nodes, with CPS, CPE or CAX elements, or with conventional shells."
        )
    return None


def hint(kinds: Iterable[Kind]) -> str:
    revolved = {"AX" in kind.name for kind in kinds}
    if revolved == {True}:
        return "The elements are axisymmetric, and x is the radius: give --axisymmetric y."
    if True in revolved:
        return "Only some of the elements are axisymmetric. Analyse each kind apart, with --region."
    return ""
