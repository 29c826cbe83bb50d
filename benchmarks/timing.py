import time


def _time(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def best_times(*functions, repeats=5, turn=0.0):
    """The shortest time of each function. They take turns, so that all meet the same noise.

    A quick function is called again and again until its `turn` of so many seconds is over.
    """
    best = [float("inf")] * len(functions)
    for _ in range(repeats):
        for i, function in enumerate(functions):
            end = time.perf_counter() + turn
            best[i] = min(best[i], _time(function))
            while time.perf_counter() < end:
                best[i] = min(best[i], _time(function))
    return best


def ratio(ours, theirs):
    return f"{theirs / ours:.3g}× as fast", f"{ours:.3g} s against {theirs:.3g} s"


def faster(name, ours, baseline, repeats=5):
    ours(), baseline()  # compile, and warm the caches
    return name, *ratio(*best_times(ours, baseline, repeats=repeats))
