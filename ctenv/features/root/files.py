"""The names of what a dictionary is made into, and of the headers as it includes them."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from ctenv.files import is_within
from ctenv.model.dictionary import Dictionary
from ctenv.model.generation import generated_folder
from ctenv.model.layout import BUILD_AREA, package_area
from ctenv.model.package import Package, Product

INCLUDE_PATH = "ROOT_INCLUDE_PATH"


class Files(NamedTuple):
    """`module` is ROOT's name for the dictionary, from which it works out that of the `pcm`."""

    package: Package
    product: Product
    dictionary: Dictionary
    # Empty for a library's first dictionary.
    part: str

    @property
    def library(self) -> str:
        return self.product.file

    @property
    def module(self) -> str:
        return "_".join(filter(None, [os.path.splitext(self.library)[0], self.part]))

    @property
    def source(self) -> str:
        return f"{package_area(self.package.base)}/dictionaries/{self.module}.cxx"

    @property
    def work(self) -> str:
        return self.source.removesuffix(".cxx") + ".work/"

    @property
    def pcm(self) -> str:
        return f"{BUILD_AREA.lib}/{self.module}_rdict.pcm"

    @property
    def rootmap(self) -> str:
        return f"{BUILD_AREA.lib}/{self.module}.rootmap"

    @property
    def private_headers(self) -> str:
        """The folder, below `include`, for those that the interpreter would not find otherwise."""
        return f"ctenv-dictionaries/{self.module}"

    def included(self) -> list[tuple[str, str]]:
        """Each header's name and, unless it is published, the folder in which it has that name.

        The interpreter includes these names at run time, so none may be a path in the sources.
        """
        package = self.package
        published = {header.path: header.name for header in reversed(package.headers)}
        found = []
        for path in self.dictionary.headers:
            if path in published:
                found.append((published[path], ""))
            else:
                tops = (generated_folder(package.base), package.root, package.folder)
                top = next((top for top in tops if is_within(path, top)), os.path.dirname(path))
                found.append((os.path.relpath(path, top), top))
        return found

    def folders(self) -> list[str]:
        """What must be searched for its headers, after all that its library searches."""
        beside = os.path.dirname(self.dictionary.linkdef)
        return list(dict.fromkeys(filter(None, (beside, *(top for _, top in self.included())))))


def of_product(package: Package, product: Product) -> Iterator[Files]:
    for index, dictionary in enumerate(product.dictionaries):
        yield Files(package, product, dictionary, f"dict{index + 1}" if index else "")


def of_package(package: Package) -> list[Files]:
    return [files for product in package.products for files in of_product(package, product)]
