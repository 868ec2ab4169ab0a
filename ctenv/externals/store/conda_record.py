"""What a prefix of conda packages says about itself, beside its manifest.

Unlike a recipe's build, one such prefix holds several externals.
"""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ctenv.disk import Disk, digest
from ctenv.errors import Fault, Place, refusal, some
from ctenv.externals.store import manifest
from ctenv.files import replace
from ctenv.formats.records import parse_json, read_json
from ctenv.formats.schema import require_format
from ctenv.model.environment import Operation
from ctenv.model.package import Located

FORMAT = 1
FILE = f"{manifest.FOLDER}/conda.json"


class PackageSet(NamedTuple):
    """The outcome of one solve, as `schemas/lock.json` describes it. It holds no login.

    `externals` has, for each, its `version`, its conda `package` and any `build` that was asked.
    """

    channels: Sequence[str]
    externals: Mapping[str, Mapping[str, str]]
    packages: Sequence[Mapping[str, Any]]

    @property
    def checksums(self) -> dict[str, str]:
        return {each["name"]: each.get("sha256") or each["md5"] for each in self.packages}

    @property
    def identity(self) -> str:
        """The same whichever mirror the packages came from."""
        return digest(json.dumps([self.externals, self.checksums], sort_keys=True).encode())


class Record(NamedTuple):
    """`activation` is what the packages' own scripts do to the environment.

    `linkable` has the pkg-config files and the shared libraries of each external's own package.
    """

    contents: PackageSet
    activation: tuple[Operation, ...]
    linkable: Mapping[str, Sequence[str]]


def read(disk: Disk, prefix: str) -> Record | None:
    path = os.path.join(prefix, FILE)
    content = read_json(disk, path)
    if content is None:
        return None
    try:
        data = parse_json(content)
        require_format(data["format"], FORMAT, Place(path))
        externals = {name: {"version": "", **item} for name, item in data["externals"].items()}
        contents = PackageSet(list(data["channels"]), externals, data["packages"])
        _ = contents.checksums
        activation = tuple(Operation(**fields) for fields in data["activation"])
        return Record(contents, activation, dict(data.get("linkable", {})))
    except (ValueError, LookupError, TypeError, AttributeError):
        remedy = f"delete {prefix}, and install it again"
        raise refusal("the list of conda packages is damaged", remedy, Place(path)) from None


def write(prefix: str, record: Record) -> None:
    activation = [operation._asdict() for operation in record.activation]
    data = {"format": FORMAT, **record.contents._asdict(), "activation": activation}
    data["linkable"] = record.linkable
    os.makedirs(os.path.join(prefix, manifest.FOLDER), exist_ok=True)
    replace(os.path.join(prefix, FILE), json.dumps(data, indent=1) + "\n", durable=True)


def activated(disk: Disk, located: Located) -> Located:
    """What a package's own description says of a variable comes later, and so wins."""
    if not (record := read(disk, located.prefix)):
        return located
    envs = (*record.activation, *located.external.envs)
    return located._replace(external=located.external._replace(envs=envs))


def rivalries(disk: Disk, externals: Iterable[Located]) -> Iterator[Fault]:
    """Two solves may have chosen two builds of one library, and a process loads only one."""
    seen: list[tuple[Located, dict[str, str]]] = []
    for located in {each.prefix: each for each in externals}.values():
        if record := read(disk, located.prefix):
            own = record.contents.checksums
            for other, theirs in seen:
                if differing := sorted(n for n in own.keys() & theirs if own[n] != theirs[n]):
                    yield Fault(
                        located.external.place,
                        f"{other.external.name} and {located.external.name} come from two conda "
                        f"prefixes, with different builds of {some(differing)}",
                        "`ctenv pkg install --missing --from conda` puts them into one",
                    )
            seen.append((located, own))
