"""Which feature serves each of the planner's extension points."""

from ctenv.features.cmake import area as cmake_area
from ctenv.features.cmake import planning as cmake
from ctenv.features.fortran import planning as fortran
from ctenv.features.releases import planning as releases
from ctenv.plan.extensions import Extensions

EXTENSIONS = Extensions(
    scanners=[fortran],
    builders=[cmake],
    installed_files=[fortran.published_modules, cmake_area.built_files, releases.source_files],
    recorder=releases,
    actions={
        "fortran": "ctenv.features.fortran.actions",
        "cmake": "ctenv.features.cmake.actions",
        "make": "ctenv.features.prebuild.actions",
        "recording": "ctenv.features.releases.actions",
    },
)
