"""The manual's examples run, in order, and print what they say they print."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?( data)?\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [p for p in PAGES if re.search("```(sh|python)", p.read_text())], ids=lambda p: p.name)
def test_examples(page, cli, write, capsys, request):
    namespace = {}
    for language, file, needs_data, text in BLOCK.findall(page.read_text()):
        if needs_data and not Path("data").exists():
            Path("data").symlink_to(request.getfixturevalue("data"))
        if file:
            write(file, text)
        elif language == "sh":
            for line in text.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                outcome = cli(*arguments)
                assert (program, outcome.status) == ("sojourn", 0), outcome.err
        elif language == "python":
            exec(text, namespace)
            assert capsys.readouterr().out.splitlines() == re.findall(r"^print\(.*  # (.*)$", text, re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        text = (page.parent / (target or page.name)).read_text(errors="replace")
        headings = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in re.findall("^#+ (.*)", text, re.M)]
        assert not anchor or anchor in headings
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text()
