"""Output that several commands share."""

import argparse
from collections.abc import Sequence

from ctenv.errors import Fault


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def print_json(value: object) -> None:
    import json

    print(json.dumps(value, indent=2))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def fault_json(fault: Fault) -> dict[str, object]:
    return {**fault.place._asdict(), "cause": fault.cause, "remedy": fault.remedy}
