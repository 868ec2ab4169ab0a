"""Gets a version's source, whether it is an archive, a git commit or a folder."""

import os
import tarfile

from ctenv import git
from ctenv.addresses import without_logins
from ctenv.errors import BuildError, Fault, Place
from ctenv.externals import source_folder
from ctenv.externals.recipes import Recipe
from ctenv.externals.store import download
from ctenv.externals.store.download import Mirrors
from ctenv.externals.store.unpack import unpack
from ctenv.files import delete_tree


def fetch(recipe: Recipe, version: str, mirrors: Mirrors, archive: str) -> None:
    """Put it at `archive`, unless it is a folder. The caller holds a lock on that name."""
    release = recipe.release(version)
    if "url" in release:
        download.fetch(recipe, version, mirrors, archive)
    elif "git" in release and not os.path.isfile(archive):
        draft = f"{archive}.part"
        try:
            _check_out(recipe, version, mirrors, f"{draft}/source")
            with tarfile.open(f"{draft}/archive", "w:gz", compresslevel=1) as tar:
                tar.add(f"{draft}/source", "source", filter=_without_history)
            os.replace(f"{draft}/archive", archive)
        finally:
            delete_tree(draft)


def lay_out(recipe: Recipe, version: str, mirrors: Mirrors, archive: str, folder: str) -> str:
    """Fill a new folder with what `fetch` got. Returns the top of the source."""
    if "path" not in recipe.release(version):
        return unpack(archive, folder, f"{recipe.name} {version}")
    _copy_folder(recipe, version, mirrors, folder)
    return folder


def mirror_name(recipe: Recipe, version: str) -> str:
    release = recipe.release(version)
    if "url" in release:
        return download.mirror_name(recipe, version)
    return f"{recipe.name}-{version}-{recipe.checksum(version)[:12]}"


def mirror(recipe: Recipe, version: str, mirrors: Mirrors, target: str) -> None:
    """Put it at `target`, in a form that can be checked again. The caller holds a lock on it."""
    release, draft = recipe.release(version), f"{target}.part"
    if "url" in release:
        download.fetch(recipe, version, mirrors, target)
    elif not os.path.isdir(target):
        try:
            (_check_out if "git" in release else _copy_folder)(recipe, version, mirrors, draft)
            os.rename(draft, target)
        finally:
            delete_tree(draft)


def _mirrored(recipe: Recipe, version: str, mirrors: Mirrors) -> list[str]:
    name = mirror_name(recipe, version)
    folders = (os.path.join(download.local(place), name) for place in mirrors.places)
    return [os.path.abspath(folder) for folder in folders if os.path.isdir(folder)]


def _check_out(recipe: Recipe, version: str, mirrors: Mirrors, folder: str) -> None:
    release, commit, failures = recipe.release(version), recipe.checksum(version), []
    own = [release["git"], *release.get("mirrors", ())]
    for address in [*_mirrored(recipe, version, mirrors), *own]:
        if mirrors.offline and not download.local(address).startswith("/"):
            failures.append(f"{address}: not tried, because of --offline")
            continue
        delete_tree(folder)
        os.makedirs(folder)
        try:
            if git.check_out(folder, address, [commit]) == commit:
                return
            failures.append(f"{address}: it has no such commit")
        except BuildError as error:
            failures.append(str(error))
    cause = f"could not get the source of {recipe.name} {version}, with commit {commit}"
    raise BuildError(Fault(Place(recipe.path), cause, without_logins("\n".join(failures))))


def _without_history(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
    return None if os.path.basename(member.name) == ".git" else member


def _copy_folder(recipe: Recipe, version: str, mirrors: Mirrors, target: str) -> None:
    """It is the copy that is checked, since the folder may be edited at any moment."""
    failures = []
    for folder in [recipe.release(version)["path"], *_mirrored(recipe, version, mirrors)]:
        delete_tree(target)
        if not os.path.isdir(folder):
            failures.append(f"{folder}: no such folder")
            continue
        source_folder.copy(folder, target)
        if source_folder.checksum(target) == recipe.checksum(version):
            return
        failures.append(f"{folder}: its content has changed")
    failures.append("restore it, or take it as it is now: install or lock it again, with --fresh")
    cause = f"could not get the source of {recipe.name} {version}"
    raise BuildError(Fault(Place(recipe.path), cause, "\n".join(failures)))
