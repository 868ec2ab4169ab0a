"""The commands and the environment that build one recipe."""

import os
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from ctenv.disk import Disk
from ctenv.externals import infer_layout, layout, locate
from ctenv.externals.recipe_keys import arguments, templates
from ctenv.externals.recipes import PLACEHOLDER, PYTHON_FOLDER, Need, Recipe
from ctenv.externals.store import manifest
from ctenv.externals.store.manifest import Manifest
from ctenv.externals.toolchain import Toolchain
from ctenv.model.languages import CORE
from ctenv.model.layout import is_system
from ctenv.model.package import External
from ctenv.shell.environment import apply
from ctenv.shell.operations import of_external

_TOOLS = {
    "cmake": ("cmake", "make"),
    "autotools": ("make",),
    "make": ("make",),
    "meson": ("meson", "ninja"),
    "pip": ("python3",),
    "script": (),
}
_COMPILERS = {language.setting.upper(): language.name for language in CORE}


class Script(NamedTuple):
    """`steps` are named argument lists, all run in the source's folder."""

    steps: list[tuple[str, list[str]]]
    environment: dict[str, str]


def programs(built: Manifest) -> list[Need]:
    """The programs that the build needs, other than compilers."""
    patched = built.recipe.applicable("patches", built.version, built.variants)
    usual = [*_TOOLS[built.recipe.data["build"]], *["patch"] * bool(patched)]
    return [*map(Need, usual), *built.recipe.needs(built.version, built.variants, "build_depends")]


def counts_jobs(recipe: Recipe, step: str) -> bool:
    """Whether a step may start `jobs` processes without asking make's jobserver."""
    if step in ("patch", "generate", "configure", "install"):
        return False
    texts = (text for _, text in templates(recipe.data))
    return recipe.data["build"] in ("meson", "pip") or any("{jobs}" in text for text in texts)


def script(
    built: Manifest, prefix: str, source: str, stage: str, toolchain: Toolchain, jobs: int
) -> Script:
    recipe = built.recipe
    environment, rpath = _environment(built, prefix, stage, toolchain)
    found = ((need.name, toolchain.which(need.name)) for need in programs(built))
    places = {name: os.path.dirname(os.path.dirname(path)) for name, path in found}
    places |= dependency_prefixes(built)
    values = {
        **built.variants,
        **{f"prefix:{name}": place for name, place in places.items()},
        **{name.lower(): environment.get(name, "") for name in _COMPILERS},
        "prefix": prefix,
        "source": source,
        "version": built.version,
        "jobs": str(jobs),
    }

    def filled(text: str) -> str:
        # A dependency whose `when` does not hold has no prefix.
        return PLACEHOLDER.sub(lambda match: values.get(match[1], ""), text)

    def listed(key: str) -> list[list[str]]:
        items = recipe.applicable(key, built.version, built.variants)
        return [list(map(filled, arguments(item))) for item in items]

    environment |= {name: filled(v) for name, v in recipe.data.get("environment", {}).items()}
    if "steps" in recipe.data:
        return Script(
            [(f"script {n}", argv) for n, argv in enumerate(listed("steps"), 1)], environment
        )
    args = [word for words in listed("args") for word in words]
    steps = _steps(recipe, prefix, source, os.path.join(stage, "build"), args, rpath, jobs)
    return Script(steps, environment)


def dependency_prefixes(built: Manifest) -> dict[str, str]:
    """Those of its dependencies, by every name that the recipe may give them."""
    prefixes: dict[str, str] = {}
    for entry in (*built.tools, *built.depends):
        recipe = infer_layout.recipe_of(Disk(), entry)
        prefixes |= dict.fromkeys([entry.name, *(recipe.virtual if recipe else ())], entry.prefix)
    return prefixes


def _steps(
    recipe: Recipe, prefix: str, source: str, out: str, args: list[str], rpath: list[str], jobs: int
) -> list[tuple[str, list[str]]]:
    system, targets = recipe.data["build"], recipe.data.get("targets", [])
    if system == "cmake":
        definitions = [
            f"-DCMAKE_INSTALL_PREFIX={prefix}",
            "-DCMAKE_INSTALL_LIBDIR:PATH=lib",
            "-DCMAKE_INSTALL_RPATH=" + ";".join(["$ORIGIN", "$ORIGIN/../lib", *rpath]),
            "-DCMAKE_BUILD_TYPE=Release",
            "-DBUILD_SHARED_LIBS=ON",
            "-DCMAKE_POSITION_INDEPENDENT_CODE=ON",
            # CMake 4 otherwise refuses a project that asks for a version before 3.5.
            "-DCMAKE_POLICY_VERSION_MINIMUM=3.5",
        ]
        chosen = ["--target", *targets] if targets else []
        return [
            ("configure", ["cmake", "-S", source, "-B", out, *definitions, *args]),
            ("build", ["cmake", "--build", out, *chosen]),
            ("install", ["cmake", "--install", out]),
        ]
    if system == "meson":
        options = ["--libdir=lib", "--buildtype=release", "--wrap-mode=nodownload"]
        return [
            ("configure", ["meson", "setup", f"--prefix={prefix}", *options, *args, out, source]),
            ("build", ["meson", "compile", "-C", out, "-j", str(jobs), *targets]),
            ("install", ["meson", "install", "-C", out, "--no-rebuild"]),
        ]
    if system == "pip":
        # Whatever pip fetched for itself would not be in the build's hash.
        alone = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
        pip = ["python3", "-m", "pip", "install", "--disable-pip-version-check", *alone]
        return [("build", [*pip, f"--target={prefix}/{PYTHON_FOLDER}", *args, source])]
    if system == "make":
        make = ["make", f"PREFIX={prefix}", f"prefix={prefix}", *args]
        return [("build", [*make, *targets]), ("install", [*make, "install"])]
    configure = os.path.join(source, "configure")
    generate = [] if os.path.exists(configure) else [("generate", ["autoreconf", "-fi"])]
    shell = [] if generate or os.access(configure, os.X_OK) else ["sh"]
    return [
        *generate,
        ("configure", [*shell, "./configure", f"--prefix={prefix}", *args]),
        ("build", ["make", *targets]),
        ("install", ["make", "install"]),
    ]


def _environment(
    built: Manifest, prefix: str, stage: str, toolchain: Toolchain
) -> tuple[dict[str, str], list[str]]:
    """Nothing of the caller's but PATH. Returns the folders to search at run time too."""
    disk = Disk()
    linked, tools = (
        [entry for need in needs for entry in (need, *manifest.beneath(disk, need.prefix))]
        for needs in (built.depends, built.tools)
    )
    below = [*linked, *tools]
    located = [locate.describe(disk, External(e.name, bare=True), e, below) for e in below]
    flags = [layout.whole(external) for external in located]
    include_dirs = _unique([folder for each in flags for folder in each.include_dirs])
    lib_dirs = _unique([folder for each in flags[: len(linked)] for folder in each.lib_dirs])
    bin_dirs = _unique([os.path.join(e.prefix, f) for e in located for f in e.external.bindirs])
    prefixes = _unique([e.prefix for e in below if not is_system(os.path.join(e.prefix, "lib"))])
    modules = [os.path.dirname(entry.pkgconfig) for entry in below if entry.pkgconfig]
    rpath = [os.path.join(prefix, "lib"), os.path.join(prefix, "lib64"), *lib_dirs]
    ldflags = [*(f"-L{folder}" for folder in lib_dirs), *(f"-Wl,-rpath,{f}" for f in rpath)]
    environment = {
        "LC_ALL": "C",
        **toolchain.variables,
        "PATH": ":".join([*bin_dirs, toolchain.path]),
        "HOME": stage,
        "TMPDIR": stage,
        **{name: shlex.join(toolchain.command(language)) for name, language in _COMPILERS.items()},
        "CMAKE_PREFIX_PATH": ":".join(prefixes),
        "PKG_CONFIG_PATH": ":".join([*modules, *layout.pkgconfig_folders(prefixes)]),
        "CPPFLAGS": shlex.join(f"-I{folder}" for folder in include_dirs),
        "LDFLAGS": shlex.join(["-Wl,--enable-new-dtags", *ldflags]),
        # These three reach the compiler even through a Makefile that ignores the two above.
        "CPATH": ":".join(include_dirs),
        "LIBRARY_PATH": ":".join(lib_dirs),
        "LD_RUN_PATH": ":".join(rpath),
    }
    variables = {name: value for name, value in environment.items() if value}
    # Dependencies first, so that what a nearer one says of a variable wins.
    for need in sorted(located, key=lambda need: len(manifest.beneath(disk, need.prefix))):
        apply(variables, of_external(need.external._replace(bindirs=())), need.prefix)
    return variables, rpath


def _unique(folders: Sequence[str]) -> list[str]:
    return [folder for folder in dict.fromkeys(folders) if not is_system(folder)]
