"""Failure probability against load, time or cell size."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from ferel.design.allowable import life_curve, load_curve
from ferel.design.convergence import Convergence
from ferel.design.study import Study
from ferel.report.figures import COLOURS, literal, probability_axis, styled
from ferel.text import at_least, at_most, figure


def _load_label(study: Study) -> str:
    factor = "Mean load factor" if study.problem.service.scatter else "Load factor"
    scaled = "the stress that is not fixed" if study.problem.fixed else "the file's stresses"
    return f"{factor} on {scaled}"


def against_load(study: Study) -> Figure:
    response, answers, draws = study.response, study.answers, study.draws
    assert response
    factors, probabilities = load_curve(response, answers)
    with styled(6.0, 3.6) as drawn:
        axes = drawn.subplots()
        probability_axis(axes, [*probabilities, answers.target_pf or 0])
        axes.plot(factors, np.where(probabilities > 0, probabilities, np.nan), color=COLOURS[0])
        if draws and study.problem.is_power_law:
            label = f"{100 * draws.confidence:g}% bounds from the coupons"
            some = np.geomspace(factors[0], factors[-1], 30)
            axes.fill_between(
                some,
                *np.transpose([draws.bounds(response, factor) for factor in some]),
                color=COLOURS[0],
                alpha=0.13,
                linewidth=0,
                label=label,
            )
        label = f"This load: {figure(study.failure_probability, 3)}"
        axes.plot(
            study.problem.service.load_factor,
            study.failure_probability or np.nan,
            "o",
            color=COLOURS[0],
            label=label,
        )
        if answers.target_pf:
            axes.axhline(answers.target_pf, color=COLOURS[1], linewidth=0.8, linestyle="--")
        if answers.target_pf and (least := (answers.allowable_load_factor_range or (0,))[0]):
            label = f"Least load for {answers.target_pf:g}: × {at_least(least, 4)}"
            axes.plot(least, answers.target_pf, "D", color=COLOURS[1], label=label)
        if answers.allowable_load_factor and answers.target_pf:
            label = (
                f"Allowable for {answers.target_pf:g}: × {at_most(answers.allowable_load_factor)}"
            )
            axes.plot(
                answers.allowable_load_factor, answers.target_pf, "s", color=COLOURS[1], label=label
            )
        axes.set(xlim=(factors[0], factors[-1]), xlabel=_load_label(study))
        axes.legend()
    return drawn


def against_cell_size(study: Convergence) -> Figure:
    sizes = [row.cell_size for row in study.rows]
    values = [row.failure_probability for row in study.rows]
    (low, high), is_bounded = study.failure_probability_range, study.risk_range[1] is not None
    with styled(6.0, 3.6) as drawn:
        axes = drawn.subplots()
        axes.plot(sizes, values, "o-", color=COLOURS[0], label="Each mesh")
        if study.failure_probability:
            label = f"Extrapolated: {figure(study.failure_probability, 3)}"
            axes.plot(
                0, study.failure_probability, "s", color=COLOURS[1], clip_on=False, label=label
            )
        shown = [
            value for value in (*values, low, high * is_bounded, study.failure_probability) if value
        ]
        if max(shown) > 5 * min(shown):
            probability_axis(axes, shown)
        top = high if is_bounded else max(axes.get_ylim()[1], 1.3 * max(shown))
        label = "Range of the true value" + ("" if is_bounded else ", with no upper bound")
        axes.axhspan(low, top, color=COLOURS[1], alpha=0.13, linewidth=0, label=label)
        axes.set(
            xlim=(0, 1.08 * max(sizes)),
            ylim=(None, None if is_bounded else top),
            xlabel=f"Cell size where the risk is ({literal(study.length_unit)})",
            ylabel="Failure probability",
            title=study.verdict.capitalize(),
        )
        axes.legend()
    return drawn


def against_life(study: Study) -> Figure:
    answers = study.answers
    values, probabilities = life_curve(study.problem, answers)
    service = study.problem.service
    with styled(6.0, 3.6) as drawn:
        axes = drawn.subplots()
        probability_axis(axes, [*probabilities, answers.target_pf or 0])
        axes.plot(values, np.where(probabilities > 0, probabilities, np.nan), color=COLOURS[0])
        life = service.cycles or 1 if service.life is None else service.life
        label = f"This life: {figure(study.failure_probability, 3)}"
        axes.plot(
            life or np.nan,
            study.failure_probability or np.nan,
            "o",
            color=COLOURS[0],
            label=label,
        )
        if (allowed := answers.allowable_life or answers.allowable_cycles) and answers.target_pf:
            label = f"Allowable for {answers.target_pf:g}: {at_most(allowed, 3)}"
            axes.plot(allowed, answers.target_pf, "s", color=COLOURS[1], label=label)
        axes.set(xscale="log", xlabel="Cycles" if service.life is None else "Time under load (s)")
        axes.legend()
    return drawn


def against_step(study: Study) -> Figure:
    solution = study.solution
    times, steps = (
        np.array([m.time for m in solution.history], float),
        [m.step for m in solution.history],
    )
    timed = bool((np.diff(times) > 0).all())
    x, y = (
        times if timed else np.array(steps),
        np.array([m.failure_probability for m in solution.history]),
    )
    with styled(6.0, 3.6) as drawn:
        axes = drawn.subplots()
        probability_axis(axes, y[y > 1e-6 * y.max()])
        axes.plot(x, np.where(y > 0, y, np.nan), "o-", color=COLOURS[0], markersize=3)
        index = steps.index(solution.governing_step or 1)
        axes.plot(
            x[index],
            y[index] or np.nan,
            "s",
            color=COLOURS[1],
            label=f"Step {steps[index]} adds the most",
        )
        axes.set_xlabel("Time (s)" if timed else "Step")
        axes.set_xlim(x[0] - 0.03 * np.ptp(x), x[-1] + 0.03 * np.ptp(x))
        axes.locator_params("x", integer=not timed)
        axes.legend()
    return drawn


def of_study(study: Study) -> dict[str, Callable[[Study], Figure]]:
    """How to draw each curve that applies, by its caption, the most telling first."""
    drawers: dict[str, Callable[[Study], Figure]] = {}
    if study.solution.history:
        at_mean = ", at the mean load" if study.problem.service.scatter else ""
        drawers[f"The probability of having failed by each step{at_mean}."] = against_step
    elif study.problem.grows:
        drawers["Over the life, as cracks grow."] = against_life
    return drawers | {"Against load, where stress is proportional to it.": against_load}
