"""The packages of a TriBITS project. Only their graph is read: CMake builds them."""

from ctenv.disk import FILE, Disk
from ctenv.errors import Place
from ctenv.formats.description import Candidate, Context, Description
from ctenv.formats.tribits.project import DEPENDENCIES, KINDS, PACKAGES, Project
from ctenv.model.settings import Settings

_KEYS = dict(zip(KINDS, ("depends", "optional", "test_depends", "test_optional"), strict=True))


def find(disk: Disk, guess: Candidate) -> list[Candidate]:
    """Each member's `root` is the top of its project."""
    if disk.listing(guess.folder).get(PACKAGES) != FILE:
        return []
    members = Project(disk, guess.folder, Settings("")).members.values()
    return [Candidate(m.name, m.folder, guess.folder, guess.format) for m in members]


def read(candidate: Candidate, context: Context) -> Description:
    key = "tribits", candidate.root
    if key not in context.cache:
        context.cache[key] = Project(context.disk, candidate.root, context.settings)
    project: Project = context.cache[key]
    home = Place(f"{candidate.folder}/{DEPENDENCIES}")
    description = Description(home, warnings=list(project.warnings))
    member = project.members.get(candidate.name)
    if member is None:
        description.set(("disabled",), "the CMake options take it off the list", home)
        return description

    if member.version:
        description.set(("version",), member.version, home)
    description.set(("class",), member.kind, member.place)
    if member.disabled:
        description.set(("disabled",), member.disabled, home)
    if member.lacks_tpl:
        # CMake stops at this. Whatever else a project switches off, it only notes.
        description.set(("disabled_wins",), False, home)
    for word, required in member.subpackages:
        listing = "subpackages" if required else "optional_subpackages"
        description.add((listing,), word.text, word.place)
    options: dict[str, None] = {}
    for kind, words in member.needs.items():
        for name, place in {word.text: word.place for word in words}.items():
            if name in project.members or name in project.tpls:
                description.add((_KEYS[kind],), name, place)
                # Off until the selection turns it on, so that TriBITS adds nothing of its own.
                if name in project.tpls:
                    options[f"-DTPL_ENABLE_{name}=OFF"] = None
                if kind.endswith("OPTIONAL"):
                    options[f"-D{member.name}_ENABLE_{name}=OFF"] = None
    cmake = {"project": "{root}", "name": project.name, "options": list(options)}
    description.set(("cmake",), cmake, home)
    description.add(("library",), {"name": f"{candidate.name}-all", "sources": []}, home)
    description.blockers += member.blockers
    return description
