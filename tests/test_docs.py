"""The README, the manual and the model cards lead somewhere, and their commands parse."""

import re
import shlex
import tomllib
from itertools import takewhile
from pathlib import Path

import click
import pytest

from edge.cli.main import main as edge_triage
from edge_tools.cli.main import main as edge_tools

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [README, *MANUAL, *sorted(ROOT.glob("models/*/card.md"))]
PROGRAMS = {"edge-triage": edge_triage, "edge-tools": edge_tools}
SOURCE_FOLDERS = ("edge", "native", "tools", "firmware_bridge", "deploy", "tests")
SOURCE_SUFFIXES = {".py", ".c", ".h", ".ino", ".toml", ".js", ".html", ".service"}
OTHER_PROGRAMS_OPTIONS = {"--mode", "--follow"}  # freedvtnc2's
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return FENCED.sub("", page.read_text())


def blocks(page, language):
    return [body for named, body in FENCED.findall(page.read_text()) if named == language]


def spans(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def links(page):
    """Each local link, as the file and the anchor."""
    for target in re.findall(r"\]\(([^)]*)\)", prose(page)):
        assert target, "a link has no target"
        if "://" not in target:
            name, _, anchor = target.partition("#")
            yield (page.parent / name).resolve() if name else page.resolve(), anchor


def shell_lines(page):
    return [line for body in blocks(page, "sh") for line in body.replace("\\\n", "").splitlines()]


def invocation(line):
    """The words from our program's name on, if the line runs it."""
    line = re.sub(r"^\s*(sudo -u \S+ |\w+=\S+ )?", "", line)
    if line.partition(" ")[0] not in PROGRAMS:
        return []
    return list(takewhile(lambda word: word not in ("&", ">"), shlex.split(line, comments=True)))


def commands():
    for group in PROGRAMS.values():
        context = click.Context(group)
        for name in group.list_commands(context):
            yield name, group.get_command(context, name)


def options(command):
    return {
        "--help",
        *(flag for each in command.params for flag in each.opts + each.secondary_opts),
    }


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in links(page):
        assert path.exists(), path
        assert not anchor or anchors(path).count(anchor) == 1, f"{path}#{anchor}"


def test_the_readme_lists_the_top_pages_and_they_lead_to_the_rest():
    top = {page.resolve() for page in ROOT.glob("docs/*.md")}
    assert top <= {path for path, _ in links(README)}
    assert {page.resolve() for page in MANUAL} - top <= {p for page in top for p, _ in links(page)}
    shown = {path for page in PAGES for path, _ in links(page)}
    assert {image.resolve() for image in ROOT.glob("docs/images/*")} <= shown


def test_pages_named_in_the_code_exist():
    missing = [
        f"{source.relative_to(ROOT)}: {name}"
        for folder in SOURCE_FOLDERS
        for source in (ROOT / folder).rglob("*")
        if source.suffix in SOURCE_SUFFIXES
        for name in re.findall(r"\bdocs/[\w/-]+\.md", source.read_text(errors="replace"))
        if not (ROOT / name).exists()
    ]
    assert missing == []


@each_page
def test_command_lines_parse(page, tmp_path, monkeypatch):
    """As far as a command goes before it runs: names, options, choices and ranges."""
    monkeypatch.chdir(tmp_path)
    # The examples name files of the reader's.
    (tmp_path / "own.toml").write_text((ROOT / "edge/triage/tables/mitt.toml").read_text())
    monkeypatch.setattr(click.Path, "convert", lambda _, value, *__: Path(value))
    monkeypatch.setattr("edge.cli.config.read_toml", lambda _: {})
    for program, name, *arguments in filter(None, map(invocation, shell_lines(page))):
        context = click.Context(PROGRAMS[program])
        command = PROGRAMS[program].get_command(context, name)
        assert command, f"{program} {name}"
        command.make_context(name, arguments, context)


@each_page
def test_commands_and_options_in_the_text_exist(page):
    known = {name: options(command) for name, command in commands()}
    anywhere = OTHER_PROGRAMS_OPTIONS.union(*known.values())
    for span in spans(page):
        first, *rest = invocation(span) or span.split()
        if first in PROGRAMS and rest and not rest[0].isupper() and not rest[0].isdigit():
            first, *rest = rest
            assert first in known, span
        flags = {word for word in (first, *rest) if re.fullmatch(r"--\w[\w-]*", word)}
        if first in known or first in flags:
            assert flags <= known.get(first, anywhere), span


def test_the_reference_lists_every_command():
    listed = set(spans(ROOT / "docs/reference/commands.md"))
    assert {name for name, _ in commands()} <= listed


@each_page
def test_extras_and_make_targets_exist(page):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    named = re.findall(r'"\.\[([\w,]+)\]"|extra\s+`(\w+)`', page.read_text())
    extras = {extra for match in named for extra in "".join(match).split(",")}
    assert extras <= project["optional-dependencies"].keys()
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M)
    for line in shell_lines(page) + spans(page):
        assert not line.startswith("make ") or line.split()[1] in targets, line


@each_page
def test_examples_in_python_and_toml_are_well_formed(page):
    for body in blocks(page, "python"):
        compile(body, str(page), "exec")
    for body in blocks(page, "toml"):
        tomllib.loads(body)
