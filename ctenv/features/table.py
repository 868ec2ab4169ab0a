"""Which feature serves each of the planner's extension points."""

from ctenv.features.cmake import area as cmake_area
from ctenv.features.cmake import planning as cmake
from ctenv.features.cxx_modules import planning as cxx_modules
from ctenv.features.cxx_modules import scans as cxx_scans
from ctenv.features.fortran import planning as fortran
from ctenv.features.releases import planning as releases
from ctenv.features.root import planning as root
from ctenv.plan.extensions import Extensions

EXTENSIONS = Extensions(
    scanners=[fortran, cxx_modules],
    builders=[cmake, root],
    installed_files=[
        fortran.published_modules,
        cxx_scans.installed_files,
        cmake_area.built_files,
        releases.source_files,
        root.installed_files,
    ],
    recorder=releases,
    actions={
        "fortran": "ctenv.features.fortran.actions",
        "cxx_modules": "ctenv.features.cxx_modules.actions",
        "cmake": "ctenv.features.cmake.actions",
        "root": "ctenv.features.root.actions",
        "make": "ctenv.features.prebuild.actions",
        "recording": "ctenv.features.releases.actions",
    },
)
