"""Which feature serves each of the planner's extension points."""

from ctenv.features.cmake import area as cmake_area
from ctenv.features.cmake import planning as cmake
from ctenv.features.releases import planning as releases
from ctenv.model.project import Project
from ctenv.plan.extensions import Extensions

# All that an installed tree needs. CMake is here as its products can outlast its last package.
EXTENSIONS = Extensions(
    scanners=(),
    builders=(cmake,),
    installed_files=(cmake_area.built_files, releases.source_files),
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


def extensions_for(project: Project) -> Extensions:
    """Adds the features that the project uses. It does not pay for importing the others."""
    scanners, builders = [*EXTENSIONS.scanners], [*EXTENSIONS.builders]
    files = [*EXTENSIONS.installed_files]
    products = [product for package in project.packages.values() for product in package.products]
    if any(source.language == "fortran" for product in products for source in product.sources):
        from ctenv.features.fortran import planning as fortran

        scanners.append(fortran)
        files.append(fortran.published_modules)
    if any(package.uses_modules for package in project.packages.values()):
        from ctenv.features.cxx_modules import planning as cxx_modules
        from ctenv.features.cxx_modules import scans

        scanners.append(cxx_modules)
        files.append(scans.installed_files)
    if any(product.dictionaries for product in products):
        from ctenv.features.root import planning as root

        builders.append(root)
        files.append(root.installed_files)
    return EXTENSIONS._replace(scanners=scanners, builders=builders, installed_files=files)
