"""Where an installation keeps its own files. Imported before anything else, so it stays tiny."""

import os

SETTINGS = "installation.toml"
DODO = "dodo.py"
LOCK = ".ctenv/lock"
OWNED = ".ctenv/owned"
# The build area has a record of its own, as building writes nowhere else.
STATE = "build/.state"
OWNED_IN_BUILD = f"{STATE}/owned"
SCRATCH = f"{STATE}/tmp"
# What a first build in a source folder makes there.
USUAL = "inst"


def around(directory: str | None) -> str | None:
    """The installation that `directory` is, or lies in."""
    return next((f for f in _upwards(directory) if os.path.isfile(f"{f}/{SETTINGS}")), None)


def search(directory: str | None, from_above: bool = True) -> str | None:
    """The nearest installation, by its real path: one around `directory`, or an `inst` here or
    further up whose sources hold it. `from_above` also takes one here whose sources are below.
    """
    folders = _upwards(directory)
    for folder in folders:
        if os.path.isfile(f"{folder}/{SETTINGS}"):
            return folder
        for source in _sources_of_usual(folder):
            is_above = from_above and folder == folders[0] and _holds(folder, source)
            if is_above or _holds(source, folders[0]):
                return os.path.realpath(f"{folder}/{USUAL}")
    return None


def find(directory: str | None) -> str:
    root = search(directory)
    if root is None:
        from ctenv.errors import refusal

        raise refusal(
            f"there is no installation at or above {os.path.abspath(directory or '.')}",
            "name one with `ctenv -C DIR`, or make one with `ctenv create DIR --source SRC`;\n"
            "`ctenv build` in a source folder makes one too",
        )
    return root


def _upwards(directory: str | None) -> list[str]:
    folders = [os.path.realpath(directory or ".")]
    while folders[-1] != "/":
        folders.append(os.path.dirname(folders[-1]))
    return folders if os.path.isdir(folders[0]) else []


def _holds(folder: str, path: str) -> bool:
    return f"{path}/".startswith(folder.rstrip("/") + "/")


def _sources_of_usual(folder: str) -> list[str]:
    root = os.path.join(folder, USUAL)
    try:
        if not os.path.isfile(f"{root}/{SETTINGS}"):
            return []
        # Anyone can leave an installation in /tmp, and it names the programs to run.
        if os.lstat(root).st_uid != os.geteuid() and os.stat(folder).st_mode & 0o002:
            return []
        with open(f"{root}/{SETTINGS}", encoding="utf-8") as stream:
            sources, made_at = _whereabouts(stream.read())
        root, before = os.path.realpath(root), os.path.dirname(made_at)
        paths = [os.path.realpath(os.path.join(root, source)) for source in sources]
    except (OSError, ValueError, TypeError):
        return []
    if before and made_at != root:
        # The tree was moved or copied with its installation in it.
        paths += [folder + path[len(before) :] for path in paths if _holds(before, path)]
    return paths


def _whereabouts(text: str) -> tuple[list[str], str]:
    """`sources` and `made_at`. tomllib is slow to import, so what we wrote is read without it."""
    listed = text.partition("\nsources = [\n")[2].partition("\n]\n")[0].split("\n")
    made_at = text.partition('\nmade_at = "')[2].partition('"\n')[0]
    sources = [line.removeprefix('    "').removesuffix('",') for line in listed]
    if all(p[:1] == "/" and '"' not in p and "\\" not in p for p in (*sources, made_at)):
        return sources, made_at
    import tomllib

    data = tomllib.loads(text)
    return data.get("sources", []), data.get("made_at", "")
