import sys
import warnings
from importlib import import_module

import ferel

warnings.simplefilter("ignore", ferel.ModelWarning)

for name in sys.argv[1:] or ["integration", "startup", "fitting", "models", "design", "readers"]:
    for measure, ratio, times in import_module(f"benchmarks.{name}").measures():
        print(f"{measure:38}{ratio:20}{times}", flush=True)
