"""Runs the `console` blocks of the README and the manual, and follows their links."""

import re
import shutil

import pytest
from workbench import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
MARK = "--- next command ---"


def transcript(page):
    """Each command of a page, with the lines that it must print."""
    commands = []
    for block in re.findall(r"^```console\n(.*?)^```", page.read_text(), re.M | re.S):
        for line in block.splitlines():
            if line.startswith("$ "):
                commands.append((line[2:], []))
            elif line.strip():
                commands[-1][1].append(line.strip())
    return commands


@pytest.mark.parametrize("page", [page for page in PAGES if transcript(page)], ids=lambda p: p.name)
def test_the_commands_do_what_the_page_shows(bench, page):
    shutil.copytree(REPOSITORY / "examples", bench.top / "examples")
    bench.src.rmdir()
    commands = transcript(page)
    script = "".join(
        f"{{ {command}\n}} 2>&1 || exit\necho; echo '{MARK}'\n" for command, _ in commands
    )
    outputs = bench.run("bash", "-c", script).stdout.split(MARK)
    for (command, expected), output in zip(commands, outputs[:-1], strict=True):
        for line in expected:
            pattern = ".*".join(map(re.escape, line.split("...")))
            assert re.search(pattern, output), f"$ {command}\n{output}"


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text()):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
    assert [
        page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()
    ] == []
