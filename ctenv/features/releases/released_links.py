"""What a package's binaries are linked from, in terms that hold in any installation."""

import os
import re
from typing import NamedTuple

from ctenv.model.layout import BUILD
from ctenv.model.package import Package, Words
from ctenv.model.project import Project
from ctenv.plan.compiling import compilations, object_files
from ctenv.plan.linking import link_step
from ctenv.plan.targets import installed_products
from ctenv.plan.usage import Usages

_NAMES_FOLDERS = re.compile(r"-rpath=|-f(debug|file|macro)-prefix-map=")


class Link(NamedTuple):
    """`words` are its options, less the folders of releases and externals;
    `inputs` its objects and archives.
    """

    words: Words
    inputs: Words


def links(project: Project, package: Package, usages: Usages) -> dict[str, Link]:
    """The programs and shared libraries that ctenv links, by their names in a record."""
    objects = object_files(package, compilations(package))
    places = [layout.lib for layout in project.bases.values()]
    places += (located.prefix for located in project.externals.values())
    searched = tuple(f"-L{place.rstrip('/')}/" for place in places)
    found = {}
    for product in installed_products(package):
        if product.is_object or product.static or not product.languages:
            continue
        step = link_step(project, package, product, usages.of(package, product), objects, ())
        inputs, libraries = set(step.inputs), set(step.interfaces)
        words = (
            os.path.basename(word) if word in libraries else word
            for word in step.argv[1:]
            if not (word in inputs or _NAMES_FOLDERS.match(word) or f"{word}/".startswith(searched))
        )
        link = Link(tuple(words), step.inputs)
        found.update({path.removeprefix(f"{BUILD}/"): link for path in step.outputs})
        found.update({f"bin/{name}": link for name in product.also})
    return found
