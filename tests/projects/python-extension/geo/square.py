import importlib

# No reading of this script shows which module it takes.
if importlib.import_module("g" + "eo").perimeter(1) != 40:
    raise SystemExit("wrong perimeter")
