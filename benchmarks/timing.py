import time


def best_times(*functions, repeats=5):
    """The shortest time of each function. They take turns, so that all meet the same noise."""
    best = [float("inf")] * len(functions)
    for _ in range(repeats):
        for i, function in enumerate(functions):
            start = time.perf_counter()
            function()
            best[i] = min(best[i], time.perf_counter() - start)
    return best


def faster(name, ours, baseline, repeats=5):
    ours(), baseline()  # compile, and warm the caches
    mine, theirs = best_times(ours, baseline, repeats=repeats)
    return name, f"{theirs / mine:.3g}× as fast", f"{mine:.3g} s against {theirs:.3g} s"
