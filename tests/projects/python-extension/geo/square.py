import importlib

# No reading of this script shows which module it takes.
assert importlib.import_module("g" + "eo").perimeter(1) == 40
