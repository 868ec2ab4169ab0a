"""Reads a source tree in this process, for tests that need no compiler."""

from ctenv.disk import Disk
from ctenv.errors import CtenvError
from ctenv.formats import discover
from ctenv.formats.description import Context
from ctenv.model.settings import Settings
from ctenv.project.catalogue import Catalogue
from ctenv.project.tagging import Surroundings


def read_packages(folder, **settings):
    """The packages by name. Their faults are raised."""
    disk, given = Disk(), Settings(f"{folder}.inst", sources=(str(folder),), **settings)
    context = Context(disk, given, discover.find_packages(disk, given))
    catalogue = Catalogue(context, set(), Surroundings({}, [], {}))
    faults = [fault for own in catalogue.faults.values() for fault in own]
    faults += (fault for package in catalogue.packages.values() for fault in package.blockers)
    if faults:
        raise CtenvError(*faults)
    return catalogue.packages


def linked_files(package):
    """For each product but the shared objects, the files that end up in it."""
    return {
        f"{product.kind} {product.name}": sorted(
            source.path.removeprefix(f"{package.folder}/")
            for part in (product, *package.used_by([product]))
            for source in part.sources
        )
        for product in package.products
        if not product.is_object
    }
