"""The manual agrees with the program: its table of what runs where, and its links."""

import json
import re
from pathlib import Path

import pytest

SOURCE_DIR = Path(__file__).resolve().parents[2]
PAGES = [SOURCE_DIR / "README.md", *sorted(SOURCE_DIR.glob("docs/**/*.md"))]

# The table of docs/engines.md, as {first cell: {engine: cell}}.
HEAD, _, *BODY = ([cell.strip() for cell in line.split("|")[1:-1]]
                  for line in (SOURCE_DIR / "docs/engines.md").read_text("utf-8").splitlines()
                  if line.startswith("|"))
ENGINES = HEAD[1:]
ROWS = {row[0]: dict(zip(ENGINES, row[1:], strict=True)) for row in BODY if any(row[1:])}
EXAMPLES, NAMES = ROWS.pop("for example"), ROWS.pop("`check` says")
LATTICES = {found[1]: row for row in ROWS if (found := re.search(r"`lattice=(\w+)`", row))}


def overrides(*cells):
    return [word for setting in re.findall(r"`(.+?)`", " ".join(cells))
            for word in ("--set", setting)]


def promised(cell, lattice):
    """Yes, no or a dash. A cell may also list the lattices on which it is yes."""
    if cell in ("yes", "no", "–"):
        return cell
    assert set(cell.split(", ")) <= set(LATTICES), f"{cell!r} is no entry of the table"
    return "yes" if lattice in cell.split(", ") else "no"


def cases():
    for engine in ENGINES:
        for lattice, lattice_row in LATTICES.items():
            yield engine, lattice, lattice_row
            if ROWS[lattice_row][engine] == "yes":
                yield from ((engine, lattice, row) for row in ROWS if row not in LATTICES.values())


@pytest.mark.parametrize("engine, lattice, row", list(cases()))
def test_the_table_says_what_check_does(spinjam, engine, lattice, row):
    Path("a.yaml").write_text("seed: 1")
    system = overrides(EXAMPLES[engine], LATTICES[lattice])
    if "old.h5" in row:
        spinjam("run", "a.yaml", *overrides(EXAMPLES[ENGINES[0]], LATTICES[lattice]),
                "--set", "measure.configurations=true", "-o", "old.h5")
    entry = promised(ROWS[row][engine], lattice)
    check = spinjam("check", "a.yaml", *system, *overrides(row), expect=2 if entry == "no" else 0)
    if entry == "no":
        # A misspelt setting is refused too, but by every engine.
        assert set(ROWS[row].values()) != {"no"} and len(check.stderr.splitlines()) == 1
    else:
        path = re.search(r"^# path:.*", check.stdout, re.MULTILINE)[0]
        assert (NAMES[engine] in path) == (entry == "yes"), path


def test_the_table_has_every_observable(spinjam):
    section = json.loads(spinjam("schema").stdout)["properties"]["measure"]["anyOf"][0]
    assert set(re.findall(r"`measure\.(\w+)", " ".join(ROWS))) == set(section["properties"])


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r'(?:\]\(|src=")([^)"\s:]+)[)"]', page.read_text("utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.relative_to(SOURCE_DIR)}: {link}")
    assert not broken


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert not [page for page in PAGES[1:] if f"({page.relative_to(SOURCE_DIR)})" not in readme]
