"""The compiler flags that a package gives its dependants, whatever their format."""

import re
from collections.abc import Iterator, Sequence

from ctenv.errors import Fault, Place
from ctenv.formats.cmt.flags import COMPILERS, Command, refer
from ctenv.formats.cmt.locations import Locations
from ctenv.formats.cmt.reading import Reading
from ctenv.formats.cmt.tree import Member, Tree


class Exports:
    """Keeps what each package exports, and a reading made for that until it is wanted again."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self._readings: dict[str, Reading] = {}
        self._flags: dict[str, dict[str, list[str]]] = {}

    def reading(self, member: Member) -> Reading:
        return self._readings.pop(member.name, None) or Reading(self.tree, member)

    def command(self, reading: Reading) -> Command:
        """`<package>_cppflags` and their like, and the definitions that it adds for everyone."""
        current, symbols = reading.current, reading.symbols(public_only=True)
        command = Command(reading, Locations(reading), symbols, Place(current.requirements))
        for key, flags, _ in COMPILERS.values():
            words = command.words(refer(f"{current.short}_pp_{flags}", f"{current.short}_{flags}"))
            added = (
                edit.value(symbols.tags)
                for edit in reading.edits.get(f"pp_{flags}", ())
                if edit.change in ("append", "prepend") and not edit.private
                if edit.owner == current.name
            )
            words += [word for word in command.words(" ".join(added)) if re.match("-D.", word)]
            command.compile(key, words)
        self._flags[current.name] = {key: list(words) for key, words in command.flags.items()}
        return command

    def undoing(self, reading: Reading, key: str, wanted: Sequence[str]) -> Iterator[str]:
        """Options that take back what is exported to a product, but its own macros do not give.

        In CMT a package can remove a used package's flags, or change them with a tag.
        """
        kept = {word.partition("=")[0] for word in wanted}
        for name in reading.visible([reading.current.name]):
            member = reading.members[name]
            if member.requirements and name not in self._flags:
                self._readings[name] = Reading(self.tree, member)
                self.command(self._readings[name])
            for word in self._flags.get(name, {}).get(key, ()):
                if word.startswith("-D") and word.partition("=")[0] not in kept:
                    yield "-U" + word.partition("=")[0][2:]
                elif word.startswith("-") and word[:2] != "-D" and word not in wanted:
                    cause = f"{word} is still used here, since {member.short} exports it"
                    place = Place(reading.current.requirements)
                    reading.warnings.append(Fault(place, cause, "add an option that overrides it"))
