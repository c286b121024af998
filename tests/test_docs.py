"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import re
from pathlib import Path

import bpy
import pytest

from trunnion import core
from trunnion.operators.catalogue import OPERATORS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["scripting", "geometry"])
def test_examples_run(name):
    examples = re.findall(r"```python\n(.*?)```", text_of(ROOT / "docs" / f"{name}.md"), re.DOTALL)
    assert examples
    exec("\n".join(examples), {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, heading in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text_of(page)):
        assert (page.parent / path).exists(), path
        if heading:
            titles = re.findall(r"^#+ (.*)", text_of(page.parent / path), re.MULTILINE)
            assert heading in [title.lower().replace(" ", "-") for title in titles]


def test_the_readme_links_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []


def test_everything_public_is_named():
    geometry, scripting = (text_of(ROOT / "docs" / f"{n}.md") for n in ("geometry", "scripting"))
    assert [name for name in core.__all__ if f"`{name}`" not in geometry] == []
    for operator in OPERATORS.values():
        name = operator.bl_idname.split(".")[1]
        arguments = set(getattr(bpy.ops.trunnion, name).get_rna_type().properties.keys())
        public = arguments - {"rna_type", "from_sidebar", "is_pressed"} | {name}
        assert [word for word in public if f"`{word}`" not in scripting] == []
