"""The tags and macros that CMT defines before it reads a package."""

import functools
import os
from collections.abc import Iterator, Sequence

from ctenv.formats.cmt.projects import STRATEGIES, Project, opposite
from ctenv.formats.cmt.tree import Member
from ctenv.formats.description import Context
from ctenv.model.settings import Settings

# Each package has a macro `<package>_<name>`, and `use_<name>` joins those of the used ones.
PER_PACKAGE = (
    *("cppflags", "pp_cppflags", "cflags", "pp_cflags", "fflags", "pp_fflags"),
    *("linkopts", "libraries", "stamps"),
)
OWN_RULES = frozenset(
    [f"{language}{kind}" for language in ("c", "cpp", "fortran") for kind in ("", "_library")]
    + ["application", "library", "library_no_share", "library_no_static", "dependencies"]
    + ["application_header", "library_header"]
)

_EMPTY = """cppflags pp_cppflags cflags pp_cflags fflags pp_fflags cppdebugflags cdebugflags
    fdebugflags linkdebugflags cpplinkflags clinkflags flinkflags shlibflags includes use_includes
    cmt_installarea_linkopts library_suffix binobj silent cmt_args cmt_compiler_version lexflags
    cmt_system_version yaccflags constituents cmt_actions_constituents all_dependencies"""
_MACROS = {
    **dict.fromkeys(_EMPTY.split(), ""),
    **{f"use_{name}": "" for name in PER_PACKAGE},
    "cpp_name": "g++",
    "cc_name": "gcc",
    "for_name": "gfortran",
    "cpp": "$(cpp_name)",
    "cc": "$(cc_name)",
    "for": "$(for_name)",
    "cppcomp": "$(cpp) -c $(includes) $(cppdebugflags) $(cppflags) $(pp_cppflags)",
    "ccomp": "$(cc) -c $(includes) $(cdebugflags) $(cflags) $(pp_cflags)",
    "fcomp": "$(for) -c $(fincludes) $(fdebugflags) $(fflags) $(pp_fflags)",
    "cpplink": "$(cpp) $(cpplinkflags)",
    "clink": "$(cc) $(clinkflags)",
    "flink": "$(for) $(flinkflags)",
    "fincludes": "$(includes)",
    "ppcmd": "-I",
    "ar": "ar r",
    "ranlib": "ranlib",
    "lex": "flex $(lexflags)",
    "yacc": "bison -y $(yaccflags)",
    "echo": "@echo",
    "symlink": "ln -fs",
    "library_prefix": "lib",
    "shlibsuffix": "so",
    "application_suffix": ".exe",
    "all_constituents": "$(constituents)",
    "tag": "$(CMTCONFIG)",
    "cmt_installarea_prefix": "InstallArea",
    "bindir": "$(tag)",
    "bin": "../$(tag)/",
    "mgr": "../cmt/",
    "inc": "../src/",
    **{f"{folder}dir": folder for folder in ("src", "doc")},
    **{folder: f"../$({folder}dir)/" for folder in ("src", "doc")},
}

# A folder's name must stay one word of plain text through macros, patterns and the shell's
# quoting, so its special characters travel as characters from a private Unicode plane.
_SPECIAL = " \t\n\"'\\$`#;:*?[](){}<>=,"
_MASK = {ord(character): 0xF0000 + ord(character) for character in _SPECIAL}
_UNMASK = {mask: character for character, mask in _MASK.items()}


@functools.lru_cache(maxsize=4096)
def masked(text: str) -> str:
    return text.translate(_MASK)


def unmasked(text: str) -> str:
    return text if text.isascii() else text.translate(_UNMASK)


def configuration(settings: Settings) -> str:
    """CMTCONFIG: a tag, and the name of the folder that CMT would build in."""
    given = settings.environment.get("CMTCONFIG", "").replace("/", "_")
    return given or f"Linux-{os.uname().machine}"


def strategy_tag(project: str, strategy: str) -> str:
    is_setup = strategy.removeprefix("no_") in ("root", "config", "cleanup")
    return f"{project}_{'setup_' if is_setup else ''}{strategy}"


def tags(context: Context, projects: Sequence[Project]) -> Iterator[str]:
    """The user's own come first, so that they win over those that they exclude."""
    settings = context.settings
    yield from settings.tags
    for name in ("CMTEXTRATAGS", "CMTSITE"):
        yield from settings.environment.get(name, "").replace(",", " ").split()
    yield from (configuration(settings), *sorted(context.tags), "Linux", "Unix", "CMTv1", "CMTr26")
    yield projects[0].name
    for index, project in enumerate(projects):
        chosen = {pair[0] for pair in STRATEGIES}
        # A project has the strategies of those that it uses, unless it says otherwise.
        for strategy in (s for used in projects[index:][::-1] for s in used.strategies):
            if other := opposite(strategy):
                chosen = chosen - {other} | {strategy}
        yield from (strategy_tag(project.name, strategy) for strategy in sorted(chosen))


def macros(settings: Settings, current: Member, projects: Sequence[Project]) -> dict[str, str]:
    return {
        **{name: masked(value) for name, value in settings.environment.items()},
        **_MACROS,
        **{f"{project.name}_installarea_prefix": "InstallArea" for project in projects},
        "CMTCONFIG": masked(configuration(settings)),
        "CMTINSTALLAREA": masked(f"{current.project}/InstallArea"),
        "cmt_hardware": os.uname().machine,
        "package": masked(current.short),
        "version": masked(current.version),
        "project": masked(projects[0].name),
        "PACKAGE_ROOT": f"$({current.short}_root)",
    }


def package_macros(member: Member) -> dict[str, str]:
    name, upper = member.short, member.short.upper()
    return {
        f"{name}_root": masked(member.root),
        f"{name}_cmtpath": masked(member.project),
        f"{name}_tag": "$(tag)",
        f"{upper}ROOT": masked(member.root),
        f"{upper}VERSION": masked(member.version),
        f"{upper}CONFIG": "$(tag)",
    }
