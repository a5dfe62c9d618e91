"""The manual's examples run, its links lead somewhere, and its reference is up to date.

A page's bash and python blocks are run in order. Those marked sh need ROS tools or a vehicle.
"""

import re
import shlex
import subprocess
import sys
from runpy import run_path

import pytest
from support.runs import MARINECTL, ROOT, child_environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PRELUDE = f'marinectl() {{ {shlex.join(MARINECTL)} "$@"; }}\n'


def blocks(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    ("page", "language"),
    [
        pytest.param(page, language, id=f"{page.stem}-{language}")
        for page in PAGES
        for language in ("bash", "python")
        if blocks(page, language)
    ],
)
def test_the_examples_run(page, language, tmp_path):
    command = {"bash": ["bash", "-ec"], "python": [sys.executable, "-c"]}[language]
    script = PRELUDE * (language == "bash") + blocks(page, language)
    result = subprocess.run(
        [*command, script], cwd=tmp_path, env=child_environment(), capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_reference_is_that_of_the_source():
    for name, text in run_path(str(ROOT / "docs" / "write_reference.py"))["pages"]().items():
        assert (ROOT / "docs" / "reference" / name).read_text("utf-8") == text, "run make docs"
