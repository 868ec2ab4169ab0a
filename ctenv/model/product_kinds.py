"""The kinds of product. The rest of ctenv asks a kind's row, and not its name."""

from typing import Literal, NamedTuple


class ProductKind(NamedTuple):
    """`form` says what its link step makes; loose "objects" have no such step.

    `target` builds it. `folder` is the part of the layout that holds it, in the build area and
    once installed. A kind with none is a test: it is run, and stays in its package's own folder.
    One that `is_linkable` can be linked into other products. `file` is the pattern of its name,
    where `module` is a dotted name as a path.
    """

    form: Literal["library", "objects", "executable"]
    target: str
    folder: str
    is_linkable: bool = False
    file: str = "{name}"


PRODUCT_KINDS = {
    "library": ProductKind("library", "lib", "lib", is_linkable=True, file="lib{name}.{end}"),
    "plugin": ProductKind("library", "lib", "lib", file="lib{name}.{end}"),
    "python_extension": ProductKind("library", "lib", "data", file="python/{module}.so"),
    "object": ProductKind("objects", "obj", "lib", is_linkable=True),
    "program": ProductKind("executable", "bin", "bin"),
    "test": ProductKind("executable", "ctest", ""),
}
