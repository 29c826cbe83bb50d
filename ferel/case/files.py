"""A case file: the arguments of one analysis, kept beside its result file."""

from pathlib import Path
from typing import Any

import msgspec

from ferel.case.stored import Regions, Stored, StoredFlaws, load
from ferel.errors import concerning

# The keywords that say what to take from the file, and what the model stands for.
READING = ("units", "step", "stress", "order", "sheet", "stress_table", "geometry")
MODEL = (
    "mirrors",
    "sector",
    "axis",
    "axisymmetric",
    "thickness",
    "plane_strain",
    "no_merge",
    "region",
    "exclude",
    "feature_angle",
)
PATHS = ("file", "stress_table", "geometry", "proof")
QUESTIONS = ("target_pf", "confidence")
OUTPUTS = ("map", "picture", "plot", "report")


class _Case(Stored):
    format: int
    file: str
    flaws: list[StoredFlaws] | None = None
    material: str | None = None
    temperature: str | float | None = None
    units: str | None = None
    step: int | str | None = None
    stress: str | None = None
    order: str | list[str] | None = None
    sheet: str | None = None
    stress_table: str | None = None
    geometry: str | None = None
    region: Regions = None
    exclude: Regions = None
    mirrors: str | list[str] | None = None
    sector: int | None = None
    axis: str | None = None
    axisymmetric: str | None = None
    thickness: str | float | None = None
    plane_strain: bool | None = None
    no_merge: bool | None = None
    load_factor: float | None = None
    rtol: float | None = None
    criterion: str | None = None
    feature_angle: float | None = None
    proof: str | None = None
    proof_step: int | None = None
    proof_factor: float | None = None
    proof_time: str | float | None = None
    crack_growth: str | None = None
    life: str | float | None = None
    cycles: float | None = None
    times: list[float] | None = None
    target_pf: float | None = None
    confidence: float | None = None
    map: str | None = None
    picture: str | None = None
    plot: str | None = None
    report: str | None = None


def is_case(source: object) -> bool:
    return isinstance(source, str | Path) and Path(source).suffix.lower() == ".toml"


def read_case(path: Path) -> dict[str, Any]:
    """The keywords of `ferel.analyze` that the file sets, and its result file under "file"."""
    case = load(path, _Case)
    keywords = {k: v for k, v in msgspec.structs.asdict(case).items() if v is not None}
    del keywords["format"]
    for key in keywords.keys() & {*PATHS, *OUTPUTS, "material" if is_case(case.material) else ""}:
        keywords[key] = path.parent / keywords[key].replace("\\", "/")
    with concerning(path):
        return keywords | {"flaws": [flaws.build() for flaws in case.flaws or ()]}


def with_case(source: object, given: dict[str, Any]) -> dict[str, Any]:
    """All the keywords of an analysis: those given, over those of `source` if it is a case file."""
    if not is_case(source):
        return {"file": source} | given
    case = read_case(Path(str(source)))
    if given.keys() & {"flaws", "material"}:
        replaced = (
            ("flaws", "material") if "material" in given else ("flaws", "material", "temperature")
        )
        case = {key: value for key, value in case.items() if key not in replaced}
    return case | given


def pick(options: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: options[key] for key in keys if key in options}
