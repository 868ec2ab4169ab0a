"""`ctenv doctor`"""

import argparse
import os
import platform
import shutil
from typing import NamedTuple

from ctenv.cli.printing import add_json, fault_json, print_json, print_table
from ctenv.errors import CtenvError, Fault
from ctenv.installation import places
from ctenv.installation import settings as stored
from ctenv.model.languages import CONFIGURABLE, Language, with_hosts
from ctenv.model.settings import SYSTEM_PATH, Settings
from ctenv.session import load_project
from ctenv.toolchain import detection

EXAMPLE = "ctenv doctor"

_INSTALLERS = {
    "debian": "apt-get install",
    "fedora": "dnf install",
    "rhel": "dnf install",
    "suse": "zypper install",
    "arch": "pacman -S",
}
# The packages whose name is not the program's, by installer. "" stands for the other installers,
# and None for no known package.
_PACKAGES: dict[str, dict[str, str | None]] = {
    "g++": {"dnf": "gcc-c++", "zypper": "gcc-c++", "pacman": "gcc", "conda": "cxx-compiler"},
    "gcc": {"conda": "c-compiler"},
    "gfortran": {
        "apt-get": "gfortran",
        "dnf": "gcc-gfortran",
        "conda": "fortran-compiler",
        "": "gcc-fortran",
    },
    "clang++": {"conda": "clangxx", "": "clang"},
    "ar": {"": "binutils"},
    "awk": {"": "gawk"},
    "distcc": {"conda": None},
    "ninja": {"apt-get": "ninja-build", "dnf": "ninja-build"},
    "clangd": {
        "apt-get": "clangd",
        "dnf": "clang-tools-extra",
        "pacman": "clang",
        "": "clang-tools",
    },
}
_OTHERS = {
    "ar": "static libraries",
    "awk": "setup scripts",
    "make": "packages' makefiles, and most recipes",
    "cmake": "recipes",
    "meson": "recipes",
    "ninja": "recipes that use meson",
    "patch": "recipes with patches",
    "ccache": "--launcher ccache",
    "distcc": "--launcher distcc",
    "clangd": "editors",
}


class Tool(NamedTuple):
    """`state` is ok, missing or broken. `problem` is what a broken one printed."""

    name: str
    purpose: str
    required: bool
    path: str
    state: str
    problem: str = ""


def configure(parser: argparse.ArgumentParser) -> None:
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    root = places.find(args.directory) if args.directory else places.search(None)
    settings = stored.load(root) if root else None
    required, faults = _needs(root) if root else ({"cxx", "c", "awk"}, [])
    languages = (row for row in CONFIGURABLE if row.core or row.name in required)
    tools = [_compiler(row, settings, row.name in required) for row in languages]
    launcher = settings.launcher[:1] if settings else ()
    tools += [_program(name, "the launcher", True, settings) for name in launcher]
    listed = {tool.name for tool in tools}
    tools += [_program(n, _OTHERS[n], n in required, settings) for n in _OTHERS if n not in listed]
    lacking = [tool for tool in tools if tool.state != "ok"]
    ok = not faults and not any(tool.required for tool in lacking)
    if args.json:
        rows = [{**t._asdict(), "remedies": _remedies([t]) if t in lacking else []} for t in tools]
        print_json({"ok": ok, "tools": rows, "faults": [fault_json(fault) for fault in faults]})
        return 0 if ok else 1

    print_table(
        [[t.name, t.state, t.path if t.state == "ok" else f"for {t.purpose}"] for t in tools]
    )
    for tool in lacking:
        if tool.problem:
            print(f"\n{tool.path} cannot build a program:", *tool.problem.splitlines(), sep="\n  ")
    for heading, needed in (("Required", True), ("Optional", False)):
        if group := [tool for tool in lacking if tool.required == needed]:
            print(f"\n{heading}: {', '.join(t.name for t in group)}", *_remedies(group), sep="\n  ")
    if faults:
        print("\nThe installation cannot be built:", *faults, sep="\n")
    if ok:
        print("\nNothing that is required is missing.")
    return 0 if ok else 1


def _needs(root: str) -> tuple[set[str], list[Fault]]:
    """The languages and programs that an installation uses, and what stops its build."""
    try:
        packages = load_project(root).packages.values()
    except CtenvError as error:
        return {"awk"}, list(error.faults)
    products = [product for p in packages if not p.prebuilt for product in p.products]
    needs = {"awk", *with_hosts({s.language for product in products for s in product.sources})}
    needs.update("ar" for product in products if product.static)
    # A missing external is one thing to get, however many packages name it.
    faults = {fault.cause: fault for package in packages for fault in package.blockers}
    return needs, sorted(faults.values())


def _program(name: str, purpose: str, required: bool, settings: Settings | None) -> Tool:
    """Steps search an installation's own folders. Recipes and editors search PATH too."""
    folders = [*(settings.program_path if settings else ())]
    folders += [] if settings and name == "ar" else [os.environ.get("PATH", ""), *SYSTEM_PATH]
    path = shutil.which(name, path=":".join(folders)) or ""
    return Tool(os.path.basename(name), purpose, required, path, "ok" if path else "missing")


def _compiler(language: Language, settings: Settings | None, required: bool) -> Tool:
    if settings:
        name = settings.compiler(language.name)
        path = shutil.which(name, path=":".join(settings.program_path)) or ""
    else:
        name = detection.usual_program(language)
        path = shutil.which(name) or ""
        settings = Settings("", path={"bin": (os.path.dirname(name),)})
    tool = Tool(os.path.basename(name), f"{language.title} sources", required, path, "missing")
    if not path:
        return tool
    problem = detection.try_out(settings, language, path)
    return tool._replace(state="broken" if problem else "ok", problem=problem)


def _remedies(tools: list[Tool]) -> list[str]:
    known = {*_OTHERS, *_PACKAGES, "clang"}
    names = [tool.name for tool in tools if tool.name in known and tool.state == "missing"]
    remedies = []
    for command, remark in (
        (_installer(), "as root"),
        ("conda install -c conda-forge", "without root"),
    ):
        choices = [(name, _PACKAGES.get(name, {})) for name in names if command]
        found = (c.get(command.split()[0], c.get("", name)) for name, c in choices)
        if packages := list(filter(None, found)):
            remedies.append(f"{remark}: {command} {' '.join(dict.fromkeys(packages))}")
    if len(names) < len(tools):
        others = ", ".join(tool.name for tool in tools if tool.name not in names)
        remedies.append(f"{others}: install it anew, or change it or its flags with `ctenv config`")
    return remedies


def _installer() -> str:
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return ""
    families = [release["ID"], *release.get("ID_LIKE", "").split()]
    return next((_INSTALLERS[family] for family in families if family in _INSTALLERS), "")
