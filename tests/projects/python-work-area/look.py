import importlib

import lab.muons.cuts
import Sub.Other.cuts

print(lab.__doc__, lab.year, lab.muons.cuts.pt, Sub.Other.cuts.tight)
for name in ("alone", "lab.muons.old", "Sub.Pkg.old"):
    try:
        importlib.import_module(name)
    except ModuleNotFoundError:
        print("no", name)
