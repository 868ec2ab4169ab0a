"""The `ctenv` program."""

import sys


def main() -> int:
    from ctenv.cli.main import main as dispatch

    return dispatch(sys.argv[1:])


if __name__ == "__main__":
    sys.exit(main())
