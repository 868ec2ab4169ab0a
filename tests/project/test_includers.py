"""`--changed-since` finds the packages that read a file without declaring its package."""

import pytest

TEST = '[[test]]\nname = "t"\nsources = ["t.c"]\n'
MAIN = "int main(void) { return 0; }\n"
FILES = {
    "limits/package.toml": 'version = "1"\n[[program]]\nname = "limit"\nsources = ["limit.c"]\n',
    "limits/limit.c": MAIN,
    "limits/limits/most.h": "",
    "limits/limits/least.h": "",
    "limits/hidden.h": "",
    "middle/package.toml": 'version = "1"\n',
    "middle/middle/all.h": '#include "limits/most.h"\n',
    "direct/package.toml": TEST,
    "direct/t.c": '#include "limits/most.h"\n' + MAIN,
    "indirect/package.toml": TEST,
    "indirect/t.c": '#include "local.h"\n' + MAIN,
    "indirect/local.h": "#include <middle/all.h>\n",
    "relative/package.toml": TEST,
    "relative/t.c": '#include "../limits/hidden.h"\n' + MAIN,
    "computed/package.toml": TEST,
    "computed/t.c": '#define LEAST "limits/least.h"\n#include LEAST\n' + MAIN,
}


@pytest.fixture
def tree(bench):
    bench.write(FILES)
    who = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], [*who, "commit", "-m", "first"]):
        bench.run("git", "-C", bench.src, *words)
    bench.create()
    return bench


def chosen_after(tree, name, text):
    if text is None:
        (tree.src / name).unlink()
    else:
        tree.write({name: text})
    steps = tree.ran("test", "--changed-since", "HEAD", "--dry-run")
    tree.run("git", "-C", tree.src, "checkout", ".")
    return [name[4:-2] for name in steps if name.startswith("run:")]


def test_the_text_tells_before_anything_is_built(tree):
    assert chosen_after(tree, "limits/limits/most.h", "int i;") == ["direct", "indirect"]
    assert chosen_after(tree, "limits/limits/most.h", None) == ["direct", "indirect"]
    assert chosen_after(tree, "limits/hidden.h", "int i;") == ["relative"]
    assert chosen_after(tree, "limits/limit.c", MAIN + "\n") == []


def test_the_last_build_tells_what_the_text_cannot(tree):
    tree.ctenv("build")
    assert chosen_after(tree, "limits/limits/least.h", "int i;") == ["computed"]
