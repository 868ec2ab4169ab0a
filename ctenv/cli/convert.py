"""`ctenv convert`"""

import argparse
import sys

from ctenv.cli.printing import add_json, print_json
from ctenv.engine.request import Request
from ctenv.errors import CtenvError, did_you_mean, refusal, warn
from ctenv.formats import discover, schema
from ctenv.formats.description import Candidate, Context
from ctenv.formats.export import as_data, as_toml, loosen, lost, tied
from ctenv.installation import settings as stored
from ctenv.project.describe import reading_context
from ctenv.session import Session, writing

EXAMPLE = "ctenv convert Geometry/Tracker"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("package", metavar="PKG")
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    with writing(Request(args.directory, packages=[args.package], purpose="build")) as session:
        candidate, context = _prepared(session, args.package.rstrip("/"))
        description = discover.read(candidate, context)
        roots = stored.load(session.root, session.disk).sources
    if faults := description.faults or schema.validate("package", description):
        raise CtenvError(*faults)
    loosen(description, candidate, context.candidates.values())
    if args.json:
        print_json(as_data(description))
    else:
        sys.stdout.buffer.write(as_toml(description, candidate))
    warn([*lost(description), *tied(description, roots)])
    return 0


def _prepared(session: Session, word: str) -> tuple[Candidate, Context]:
    """Only this package has to be sound, so a tree can be converted one package at a time."""
    context = reading_context(stored.load(session.root, session.disk), session)[0]
    _find(context, word)
    context = session.prepare(context)
    return _find(context, word), context


def _find(context: Context, word: str) -> Candidate:
    if word in context.candidates:
        return context.candidates[word]
    for candidate in context.candidates.values():
        if word == candidate.base:
            return candidate
    hint = did_you_mean(word, context.candidates, "`ctenv show` lists the packages")
    raise refusal(f"no package named '{word}' has its source here", hint)
