"""The manual's examples run, its links lead somewhere, and it names all that is public."""

import re
from pathlib import Path
from xml.etree import ElementTree

import bpy
import pytest

from trunnion import core
from trunnion.operators.catalogue import OPERATORS
from trunnion.operators.web_pages import write_web_pages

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


def test_the_web_pages_say_what_the_manual_says(tmp_path):
    write_web_pages(ROOT / "docs", tmp_path)
    pages = {page.stem: ElementTree.parse(page).getroot() for page in tmp_path.glob("*.html")}
    for name, root in pages.items():
        source = re.sub(r"!\[.*\)|\]\([^)]*\)|```\w*", " ", text_of(ROOT / "docs" / f"{name}.md"))
        source = re.sub(r"(?m)^\d+\. ", "", source)
        shown = " ".join(text for part in root.find("body")[1:] for text in part.itertext())
        assert re.findall(r"\w+", shown) == re.findall(r"\w+", source), name
        assert "](" not in shown
    wanted = [job.look.page for job in OPERATORS] + ["polish", "rotate#measure"]
    for name, _, heading in (each.partition("#") for each in wanted):
        assert not heading or pages[name].find(f".//*[@id='{heading}']") is not None, heading
        assert name in pages


def test_the_readme_links_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []


def test_everything_public_is_named():
    geometry, scripting = (text_of(ROOT / "docs" / f"{n}.md") for n in ("geometry", "scripting"))
    assert [name for name in core.__all__ if f"`{name}`" not in geometry] == []
    for operator in OPERATORS.values():
        name = operator.bl_idname.split(".")[1]
        arguments = set(getattr(bpy.ops.trunnion, name).get_rna_type().properties.keys())
        public = arguments - {"rna_type", "from_sidebar", "is_pressed", "is_invoked"} | {name}
        assert [word for word in public if f"`{word}`" not in scripting] == []
