"""How often the range of `ferel.converge` holds the truth.

    python -m benchmarks.ladders.limits FOLDER…

Every ladder is tried whole, by each three meshes in a row, and by its two finest, at the modulus
nearest to 10.
"""

import sys
from collections import Counter, defaultdict

import numpy as np

import ferel
from ferel.case.case import Case
from ferel.design.convergence import converged
from ferel.design.study import Study, populations_of

from .record import KINDS, flaws_of, rows_in


def ladders(folder):
    found = defaultdict(lambda: defaultdict(list))
    for row in rows_in(folder):
        found[row["part"], row["cell"], row.get("solver"), row.get("stress")][row["m"]].append(row)
    return [by_m[min(by_m, key=lambda m: abs(float(m) - 10))] for by_m in found.values()]


def outcomes(rows, kind):
    """For each study: its label, whether it held the truth, high/low, the gain, and the verdict."""
    options = {"flaws": flaws_of(rows[0], kind), "rtol": 1e-2}
    cases = [Case.of(row["path"], row["options"] | options) for row in rows]
    studies = [Study.of(case, populations_of(case)) for case in cases]
    truth, count = float(rows[0][f"true_{kind}_risk"]), len(rows)
    for start, stop in {(0, count), (count - 2, count), *((i, i + 3) for i in range(count - 2))}:
        try:
            study, finest = converged(studies[start:stop], [r["file"] for r in rows[start:stop]])
        except ferel.InputError as error:
            print(f"Refused: {error}")
            continue
        low, high = study.risk_range[0], study.risk_range[1] or np.inf
        block = max(finest.solution.part.field.blocks, key=len)
        is_quadratic = block.element.size > block.element.corners and block.stress_element.size > 1
        label = "quadratic" if is_quadratic else "linear", "two" if stop - start == 2 else "more"
        before, after = (
            abs(np.log((risk or np.inf) / truth)) for risk in (study.rows[-1].risk, study.risk)
        )
        gain = before / after if 0.03 < before < np.inf else np.nan
        yield label, (low <= truth <= high, high / (low or 1e-300), gain, study.verdict)


def main(folders):
    found = defaultdict(list)
    for rows in (rows for folder in folders for rows in ladders(folder)):
        for kind in KINDS if len(rows) > 1 else ():
            for label, outcome in outcomes(rows, kind):
                found[label].append(outcome)
    for (cells, meshes), own in sorted(found.items()):
        held, widths, gains, verdicts = zip(*own, strict=True)
        print(
            f"{cells:10}{meshes:5}{len(own):5} studies, {np.mean(held):4.0%} in range, high/low "
            f"{np.median(widths):.2f}, {np.nanmedian(gains):.1f} times closer; "
            f"{dict(Counter(verdicts))}"
        )


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        main(sys.argv[1:])
