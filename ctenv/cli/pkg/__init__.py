"""`ctenv pkg`: its commands' options. Each command is the function of its name in a module here."""

import argparse
import importlib

from ctenv.cli.printing import add_json
from ctenv.model.languages import CORE

EXAMPLE = "ctenv pkg find zlib && ctenv pkg install fftw@3.3.10"

_SPEC = "NAME[@VERSION]"


def configure(parser: argparse.ArgumentParser) -> None:
    commands = parser.add_subparsers(dest="pkg_command", metavar="COMMAND", required=True)

    def command(name: str, module: str, purpose: str, example: str) -> argparse.ArgumentParser:
        child = commands.add_parser(
            name,
            help=purpose,
            description=purpose.capitalize() + ".",
            epilog=f"example:\n  ctenv pkg {name} {example}".rstrip(),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        child.set_defaults(pkg_module=module)
        add_json(child)
        return child

    child = command("add", "entries", "register an external", "gsl /opt/gsl --version 2.8")
    child.add_argument("name", metavar="NAME")
    child.add_argument("prefix", metavar="PREFIX", help="the folder above its include and lib")
    child.add_argument("--version", metavar="V", help="default: what the prefix says of itself")
    _add_recipes(child)

    child = command("locate", "entries", "print an external's prefix", "'gsl>=2.7'")
    child.add_argument("spec", metavar=_SPEC)

    child = command("list", "entries", "list the registered externals", "")
    child.add_argument("names", nargs="*", metavar="NAME")

    child = command("remove", "entries", "unregister externals, deleting no file", "gsl@2.7")
    child.add_argument("specs", nargs="+", metavar=_SPEC)

    child = command("run", "running", "run a command with externals set up", "gsl -- gsl-config")
    child.add_argument("specs", nargs="+", metavar=_SPEC, help="then -- and the command")
    _add_recipes(child)

    child = command("find", "inspection", "register what this machine has", "zlib hdf5")
    child.add_argument("names", nargs="*", metavar="NAME", help="default: all that have a recipe")
    _add_list(child, "--path", "DIR", "look first in this prefix, or tree of prefixes")
    _add_recipes(child)

    child = command("verify", "inspection", "check externals by building a probe", "zlib")
    child.add_argument("specs", nargs="*", metavar=_SPEC, help="default: all")
    _add_compilers(child)

    child = command("recipes", "inspection", "list recipes, their versions and variants", "hdf5")
    child.add_argument("names", nargs="*", metavar="NAME")
    _add_recipes(child)

    child = command("install", "provision", "build externals and register them", "--missing")
    _add_request(child)
    child.add_argument("--missing", action="store_true", help="all that the installation lacks")
    child.add_argument(
        "--locked", nargs="?", const="", metavar="FILE", help="the set in a lock file"
    )
    _add_building(child)
    _add_list(child, "--cache", "DIR|URL", "take the builds that this binary cache has")
    _add_list(child, "--trust", "FILE", "public SSH keys, of which one must have signed a build")
    instead = child.add_mutually_exclusive_group()
    instead.add_argument("--dry-run", action="store_true", help="only say what would be built")
    instead.add_argument("--download-to", metavar="DIR", help="only fill a mirror folder")
    _add_compilers(child)

    child = command("push", "pushing", "write builds into a binary cache", "/srv/cache --key KEY")
    child.add_argument("folder", metavar="DIR")
    child.add_argument("specs", nargs="*", metavar=_SPEC, help="default: all in the store")
    child.add_argument(
        "--key", required=True, metavar="FILE", help="the private SSH key to sign with"
    )

    child = command("outdated", "upgrading", "list the builds that would now differ", "")
    child.add_argument("specs", nargs="*", metavar=_SPEC, help="only these, and their users")
    child.set_defaults(mirror=[], offline=True, jobs=1)
    _add_recipes(child)
    _add_compilers(child)

    child = command("upgrade", "upgrading", "rebuild what is outdated, and its users", "gsl")
    child.add_argument("specs", nargs="*", metavar=_SPEC, help="default: all that are outdated")
    _add_recipes(child)
    _add_building(child)
    _add_compilers(child)

    child = command("new", "drafting", "draft a recipe from an archive", "~/tracker-2.1.tar.gz")
    child.add_argument("url", metavar="URL", help="an archive's address, or a file")
    child.add_argument("--name", default="", help="default: from the archive's name")
    child.add_argument("--version", default="", metavar="V", help="default: likewise")
    child.add_argument("--recipes", metavar="DIR", help="default: your own folder of recipes")

    child = command("lock", "provision", "write the resolved set of externals to a file", "")
    _add_request(child)
    child.add_argument("-o", "--output", metavar="FILE", help="default: ctenv.lock")

    child = command("uninstall", "removal", "delete externals from the store", "fftw@3.3.10")
    child.add_argument("specs", nargs="+", metavar=_SPEC)
    child.add_argument("--force", action="store_true", help="even if an installation uses them")

    child = command("gc", "removal", "delete from the store what nothing uses", "--dry-run")
    child.add_argument("--all", action="store_true", help="even what was installed by name")
    child.add_argument("--dry-run", action="store_true", help="only say what would be deleted")


def run(args: argparse.Namespace) -> int:
    module = importlib.import_module(f"{__name__}.{args.pkg_module}")
    return int(getattr(module, f"run_{args.pkg_command}")(args))


def _add_list(parser: argparse.ArgumentParser, option: str, metavar: str, purpose: str) -> None:
    parser.add_argument(option, action="append", default=[], metavar=metavar, help=purpose)


def _add_recipes(parser: argparse.ArgumentParser) -> None:
    _add_list(parser, "--recipes", "DIR", "a folder of your own recipes")


def _add_request(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("specs", nargs="*", metavar=_SPEC, help="or a range: 'NAME>=1.2,<2'")
    _add_recipes(parser)
    _add_list(parser, "--variant", "[NAME:]KEY=VALUE", "set a variant")
    parser.add_argument("--fresh", action="store_true", help="pass over what is registered")
    parser.add_argument(
        "--from", dest="origin", choices=["conda"], help="take them ready-made from conda-forge"
    )
    _add_list(parser, "--channel", "NAME|URL", "a conda channel, in place of conda-forge")


def _add_building(parser: argparse.ArgumentParser) -> None:
    _add_list(parser, "--mirror", "DIR|URL", "look here first for archives")
    parser.add_argument("--offline", action="store_true", help="do not use the network")
    parser.add_argument("-j", "--jobs", type=int, metavar="N", help="default: every core")


def _add_compilers(parser: argparse.ArgumentParser) -> None:
    for language in CORE:
        parser.add_argument(
            f"--{language.setting}", metavar="X", help=f"the {language.title} compiler"
        )
