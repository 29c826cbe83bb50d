"""`ferel.analyze`: from a result, or a case file, to the failure probability."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ferel.api import outputs
from ferel.api.extents import specimen_of
from ferel.api.posing import flaws_of, pose
from ferel.case.files import PATHS, with_case
from ferel.design import confidence as bounds
from ferel.design.allowable import allowables, log_target
from ferel.errors import InputError, concerning
from ferel.field.field import StressField
from ferel.files import FilePath, check_outputs
from ferel.flaws.population import Flaws
from ferel.material.material import Selection
from ferel.risk.population_risk import probability
from ferel.risk.problem import Problem, total_risk
from ferel.risk.result import Result
from ferel.units import number


def analyze(
    field: object,
    flaws: Flaws | Sequence[Flaws] | None = None,
    *,
    material: FilePath | None = None,
    temperature: str | None = None,
    units: str | None = None,
    step: int | str | None = None,
    stress: str | None = None,
    order: str | None = None,
    sheet: str | None = None,
    stress_table: FilePath | None = None,
    geometry: FilePath | None = None,
    region: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] | None = None,
    mirrors: Sequence[str] | None = None,
    sector: int | None = None,
    axis: str | None = None,
    axisymmetric: str | None = None,
    thickness: str | None = None,
    plane_strain: bool | None = None,
    no_merge: bool | None = None,
    load_factor: float | None = None,
    rtol: float | None = None,
    criterion: str | None = None,
    feature_angle: float | None = None,
    proof: object = None,
    proof_step: int | None = None,
    proof_factor: float | None = None,
    proof_time: str | None = None,
    crack_growth: str | None = None,
    life: str | None = None,
    cycles: float | None = None,
    times: Sequence[float] | None = None,
    target_pf: float | None = None,
    confidence: float | None = None,
    map: FilePath | None = None,
    picture: FilePath | None = None,
    plot: FilePath | None = None,
    report: FilePath | None = None,
    show: bool | None = None,
) -> Result:
    """The failure probability of the whole part that a stress field stands for.

    Parameters
    ----------
    field : what `ferel.read` returned, anything that it reads, or the path of a case file.
        A list of results on one mesh, or step="all", is a history.
        Keywords override a case file's keys, and `flaws` or `material` replaces its populations.
    flaws : one or more `Flaws`.
    material : a name from `ferel.materials`, or a material file. Its flaws add to `flaws`.
    temperature : picks or interpolates the material's row, as in "500 degC". The default is the
        coolest. The name of a nodal array makes the strength follow that.
    units, step, stress, order, sheet, stress_table, geometry : as for `ferel.read`, if `field` is
        still to be read.
    region, exclude : the file's sets, blocks or materials, or conditions such as "z<0.1".
    mirrors : planes of symmetry at which the model was cut, such as ["x=0", "y=0"].
    sector, axis : the model is one of `sector` equal sectors about "x", "y" or "z".
    axisymmetric : the axis about which a flat model is revolved.
    thickness : of a flat model in plane stress, such as "2 mm", or its length in plane strain.
    plane_strain : only the rim of the flat model is surface.
    no_merge : keep coincident free faces apart, as the two sides of a crack or a contact.
    load_factor : multiplies every stress. The default is 1.
    rtol : the relative error allowed in each population's integral. The default is 1e-4.
    criterion : "pia", "nsa", or one of Batdorf's, as in "shetty:crack=penny,poisson=0.25,c=0.82".
    feature_angle : in degrees, above which a turn of the surface is an edge. The default is 30.
    proof, proof_step, proof_factor : the proof test that every part has passed: a result on the
        same mesh, a step of it or of `field`, and a factor on that stress.
    proof_time : how long the proof is held, as in "10 s". It matters only with crack growth.
    crack_growth : power-law constants, as in "n=30,b=320MPa^2*s". sigma0 must then be inert.
    life, cycles : how long one step is held, as in "30 year", or how often a history repeats.
    times : of the steps of a history, in seconds, in place of the file's.
    target_pf : also find the load factor, and any proof factor or life, for this probability.
    confidence : also give two-sided bounds at this level, from the coupons in `material`.
    map, picture, plot, report : files to write: a .vtu with the risk of each cell and face, a
        picture of that, the curve of Pf against load, and an .html page for a design review.
    show : open the risk map in a window.

    Returns
    -------
    Result : sizes and stresses are in the field's units.

    Raises
    ------
    InputError : with the cause and the remedy. Nothing is written then.
    """
    given: dict[str, Any] = {key: value for key, value in locals().items() if value is not None}
    options = with_case(given.pop("field", None), given)
    chosen, populations = flaws_of(options)
    inputs = _inputs(field, options)
    paths = check_outputs(options, outputs.SUFFIXES, inputs)
    if "target_pf" in options:
        log_target(options["target_pf"])
    if "confidence" in options:
        number(options["confidence"], "confidence", 0.01, 0.999)
        bounds.require_samples(chosen.rows, len(populations))
    if show:
        from ferel.report.picture import require_display

        require_display()

    problem = pose(options, populations)
    with concerning(problem.part.field.source.file):
        problem = replace(problem, warnings=problem.warnings + chosen.warnings)
        result = replace(Result.of(problem), notes=chosen.notes, material=chosen.title)
        result, draws = _answered(result, options, chosen)
        if (
            "report" in paths
            and result.risk is not None
            and any(f.criterion.oriented for f in populations)
        ):
            result = replace(result, pia_failure_probability=_under_pia(options, problem))
        outputs.write(paths, result, draws, chosen, outputs.command(field, given), inputs)
    if show and result.plot() is not None:
        raise InputError("--show needs OpenGL, and there is none. Use --picture map.png instead.")
    return result


def _under_pia(options: dict[str, Any], problem: Problem) -> float | None:
    """For comparison. A material's σ0 is PIA's too, where its coupons allow that."""
    try:
        flaws = flaws_of(options | {"criterion": "pia"})[1]
    except InputError:
        flaws = [population.changed(criterion="pia") for population in problem.flaws]
    return probability(total_risk(problem.solve(flaws=tuple(flaws))))


def _inputs(field: object, options: dict[str, Any]) -> list[Path]:
    source = options["file"]
    named = [field, *(options.get(key) for key in PATHS), options.get("material")]
    named += [source.source.file] if isinstance(source, StressField) else []
    paths = [Path(name) for name in named if isinstance(name, str | os.PathLike)]
    return [path for path in dict.fromkeys(paths) if os.path.isfile(path)]


def _answered(
    result: Result, options: dict[str, Any], chosen: Selection
) -> tuple[Result, bounds.Draws | None]:
    target, draws = options.get("target_pf"), None
    if target is not None:
        result = replace(result, target_pf=target, **allowables(result, target))
    if "confidence" in options:
        draws = bounds.draw(result, chosen.rows, specimen_of, options["confidence"])
        low, high = draws.bounds().tolist()
        lower = target is not None and result._problem.is_power_law
        result = replace(
            result,
            confidence=draws.confidence,
            failure_probability_bounds=(low, high),
            allowable_load_factor_lower=draws.lower_load_factor(options["target_pf"])
            if lower
            else None,
            coupons_to_halve_interval=draws.coupons_to_halve,
        )
    return result, draws
