import argparse
import itertools
import shlex

import pytest

from ctenv.cli.main import COMMANDS, command_parser, main
from ctenv.cli.suggesting import suggest


def subcommands(parser, words):
    yield words
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                yield from subcommands(child, [*words, name])


def calls(example):
    """The words of each use of ctenv in a line of shell, without `-C DIR`."""
    lexer = shlex.shlex(
        example.replace('"$(', "( ").replace(')"', " )"), posix=True, punctuation_chars="&|;()"
    )
    lexer.whitespace_split = True
    for _, group in itertools.groupby(lexer, lambda word: word[:1] in "&|;()"):
        program, *words = itertools.takewhile(lambda word: word not in (">", ">>"), group)
        if program == "ctenv":
            yield words[2:] if words[:1] == ["-C"] else words


def check_example(words, capsys):
    assert main([*words, "--help"]) == 0
    example = capsys.readouterr().out.partition("\nexample:\n")[2]
    found = [call for line in example.splitlines() for call in calls(line)]
    assert any(call[: len(words)] == words for call in found), f"no example of {words}"
    for name, *rest in found:
        parser = command_parser(name)
        intermixed = parser.get_default("intermixed")
        (parser.parse_intermixed_args if intermixed else parser.parse_args)(rest)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example_that_its_parser_accepts(command, capsys):
    for words in subcommands(command_parser(command), [command]):
        check_example(words, capsys)


def test_the_top_help_has_one_too(capsys):
    check_example([], capsys)
    assert main(["help", "pkg", "add"]) == 0
    assert "usage: ctenv pkg add" in capsys.readouterr().out


@pytest.mark.parametrize("command", COMMANDS)
def test_every_documented_option_is_completed(command):
    offered, manual = suggest([command, "--"]).words, command_parser(command).format_help()
    documented = {line.split()[0].rstrip(",") for line in manual.splitlines() if line[:4] == "  --"}
    assert documented - {"--"} <= offered.keys()
    assert "--help" in offered
    assert all(option in manual for option in offered)
