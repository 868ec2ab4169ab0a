"""`ctenv report`"""

import argparse
import os

from ctenv.cli import choosing, saving
from ctenv.cli.printing import print_json
from ctenv.files import replace
from ctenv.model.layout import BUILD
from ctenv.report import facts
from ctenv.session import reading, writing

EXAMPLE = "ctenv report -o nightly.html"

_PAGE = f"{BUILD}/report.html"


def configure(parser: argparse.ArgumentParser) -> None:
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("-o", "--output", metavar="FILE", help=f"default: {_PAGE}")
    instead.add_argument("--json", action="store_true", help="print the data, and write no page")
    choosing.add_selection_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.output is not None:
        saving.require_writable(args.output, "-o")
    turn = reading if args.json or args.output else writing
    with turn(choosing.request(args)) as session:
        data = facts.gather(session)
        if args.json:
            print_json(data)
            return 0
        from ctenv.report.page import as_html

        page = as_html(data, session.project).encode("utf-8", "surrogateescape")
        path = os.path.abspath(args.output or session.disk.absolute(_PAGE))
        if args.output:
            saving.save(path, page)
        else:
            saving.require_writable(path, "-o")
            session.products.built.make_folder(BUILD)
            session.products.built.claim([_PAGE], "report")
            replace(path, page)
    if not saving.is_standard_output(path):
        print(path)
    return 0
