"""CalculiX .frd, ASCII or binary, through pyvista-frd-reader.

The library merges steps of equal time, gives zero stress to nodes whose record is missing or
garbled, and drops cells whose nodes it lacks. So this reader finds the blocks itself, hands over
the mesh with one result block, and checks what comes back against the bytes.
"""

import mmap
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyvista_frd

from ferel.errors import InputError, suggestion
from ferel.field.elements import ELEMENTS
from ferel.readers.model import Array, Model, Step, by_type
from ferel.readers.request import Request, require_room

_MESH = re.compile(rb"    ([23])C +(\d+)(?: +(\d))? *\r?\n")
_RESULT = re.compile(rb"  100C([^\n]*)\n -4 +(\w+)[^\n]*\n((?: -5[^\n]*\n)*)")
_ZEROS = re.compile(rb"\n -1 *(\d+)(?:[ -]0\.0+E[-+]0+){6}")
_CLOSING = re.compile(rb"(?<!    ) 9999\s*\Z")  # and not a record of node 9999, cut short
_NODES = {element.vtk_type: element.size for element in ELEMENTS}
_BESIDE = ("NDTEMP", "DISP")  # what is read with the stress
_DAMAGED = "The file is damaged: write it again."


@dataclass(frozen=True)
class _Result:
    name: str
    components: tuple[str, ...]
    encoding: str  # 0 and 1 are ASCII, 2 and 3 binary with 4- and 8-byte numbers
    step: Step
    number: str  # shared by the blocks of one increment
    start: int
    data: int
    stop: int


def _headers(content: bytes | mmap.mmap, pattern: re.Pattern, start: bytes) -> Iterator[re.Match]:
    """As finditer, for matches that begin with `start`. Looking for its C alone is far faster."""
    at = -1
    while (at := content.find(b"C", at + 1)) >= 0:
        if at + 1 >= len(start) and (match := pattern.match(content, at + 1 - len(start))):
            yield match


def _results(content: mmap.mmap, end: int) -> list[_Result]:
    found = []
    for match, following in pairwise([*_headers(content, _RESULT, b"  100C"), None]):
        assert match
        names = tuple(n.decode("latin-1") for n in re.findall(rb" -5 +(\S+)", match[3]))
        stop = following.start() if following else end
        header = match[1].decode("latin-1")  # fixed columns: value, type of analysis, encoding
        value, kind, encoding = header[6:18].strip(), header[50:52].strip(), header[67:].strip()
        is_mode = "MODAL" in header or (kind == "4" and bool(value.strip("0.E+")))
        step = Step(f"{'mode at' if is_mode else 'time'} {value}", is_mode, float(value))
        found.append(
            _Result(match[2].decode(), names, encoding, step, header[52:57], *match.span(), stop)
        )
    return found


def _declared(mesh: bytes) -> tuple[int, int]:
    """How many nodes and cells the file holds."""
    headers = {match[1]: match for match in _headers(mesh, _MESH, b"    2C")}
    if len(headers) < 2:
        raise InputError("it has no nodes or no elements, so it is not a CalculiX result.")
    nodes, cells = int(headers[b"2"][2]), int(headers[b"3"][2])
    require_room(nodes, cells)
    if max(nodes, cells) > len(mesh):
        raise InputError(f"it declares more nodes or elements than it holds. {_DAMAGED}")
    return nodes, cells


def _materials(mesh: bytes, ids: np.ndarray, types: np.ndarray) -> np.ndarray:
    """(cells,) material numbers, which the library passes over."""
    header = next(match for match in _headers(mesh, _MESH, b"    2C") if match[1] == b"3")
    if header[3] in (b"2", b"3"):  # number, type, group and material, then the nodes
        sizes = np.array([4 + _NODES[kind] for kind in types.tolist()])
        words = np.frombuffer(mesh, "<i4", sizes.sum(), header.end())
        starts = np.cumsum(sizes) - sizes
        return words[starts + 3] if np.array_equal(words[starts], ids) else np.ones_like(ids)
    # The records have fixed columns, and end with the material in five of them.
    text = np.frombuffer(mesh, np.uint8, offset=header.end() - 1)
    ends = np.flatnonzero(text == ord("\n"))
    ends = ends[1:][text[ends[:-1] + 3] == ord("1")]
    ends -= text[ends - 1] == ord("\r")
    if len(ends) != len(ids):
        return np.ones_like(ids)
    digits = text[ends[:, None] - np.arange(1, 6)].astype(np.int64) - ord("0")
    return digits.clip(0) @ 10 ** np.arange(5)


def _stated_zero(block: bytes, result: _Result) -> np.ndarray:
    """The numbers of the nodes whose record really says that all six components are zero."""
    body = block[result.data - result.start - 1 :]
    if result.encoding not in ("2", "3"):
        return np.array([int(node) for node in _ZEROS.findall(body)], np.int64)
    record = np.dtype([("node", "<i4"), ("values", "<f4" if result.encoding == "2" else "<f8", 6)])
    records = np.frombuffer(body, record, (len(body) - 1) // record.itemsize, 1)
    return records["node"][~records["values"].any(axis=1)]


def _stress_blocks(results: list[_Result], name: str | None) -> list[_Result]:
    names = dict.fromkeys(result.name for result in results if len(result.components) == 6)
    if name is not None and names and name.upper() not in names:
        raise InputError(f"it has no stress tensor called '{name}'. {suggestion(name, names)}")
    blocks = [result for result in results if result.name == (name or "STRESS").upper()]
    if not blocks or len(blocks[0].components) != 6:
        raise InputError(
            "it has no stress. Add S under *EL FILE in the input deck, and solve again."
        )
    return blocks


def read(path: Path, request: Request) -> Model:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        tail = _CLOSING.search(content[-200:])
        if not tail:
            raise InputError(
                "it does not end with CalculiX's closing line, so it is truncated or not an .frd "
                "file. Check that the solver finished."
            )
        end = len(content) - len(tail[0])
        results = _results(content, end)
        mesh = content[: results[0].start if results else end]
        declared = _declared(mesh)
        steps = _stress_blocks(results, request.stress)
        result = steps[request.step_of(len(steps)) - 1]
        block = content[result.start : result.stop]
        same_step = (r for r in results if r.name in _BESIDE and r.number == result.number)
        beside = b"".join(content[r.start : r.stop] for r in same_step)
    try:
        with pyvista_frd.NativeFile.from_bytes(
            b"".join([mesh, block, beside, b" 9999\n"])
        ) as native:
            points, node_ids, stress = native.points, native.node_ids, native.array(0, 0)
            others = [
                Array(name, native.array(0, i).reshape(len(points), -1), "point")
                for i, (name, _, _) in enumerate(native.array_infos(0))
                if name in _BESIDE
            ]
            types, ids = native.cell_types, native.cell_ids
            cells = by_type(types, native.cell_offsets, native.cell_connectivity, ids)
    except pyvista_frd.FRDError as error:
        raise InputError(f"{error}. {_DAMAGED}") from None
    if (len(points), len(types)) != declared or stress.shape != (len(points), 6):
        raise InputError(
            f"of its {declared[0]} nodes and {declared[1]} elements, only {len(points)} and "
            f"{len(types)} can be read. It is damaged, or has element types that ferel cannot use."
        )
    if (zero := np.einsum("ij,ij->i", stress, stress) == 0).any():
        stress[zero & ~np.isin(node_ids, _stated_zero(block, result))] = np.nan
    materials = _materials(mesh, ids, types)
    array = Array(result.name, stress, "point", result.components)
    regions = {f"material:{n}": np.flatnonzero(materials == n) for n in np.unique(materials)}
    return Model(
        points,
        cells,
        [array, *others],
        [other.step for other in steps],
        node_ids,
        regions,
        stress_names=list(dict.fromkeys(r.name for r in results if "STRESS" in r.name)),
        solver="CalculiX",
    )
