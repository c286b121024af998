"""The manual as web pages. Blender ships no Markdown reader, so this reads the little it uses."""

import html
import re
import shutil
from pathlib import Path

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"/><title>Trunnion: {title}</title><style>
:root {{ color-scheme: light dark }}
body {{ font: 16px/1.5 sans-serif; max-width: 48em; margin: 2em auto; padding: 0 1em }}
nav a {{ margin-right: 0.7em; display: inline-block }}
img {{ max-width: 100% }}
table {{ border-collapse: collapse }}
td, th {{ border: 1px solid #8886; padding: 0.3em 0.6em; text-align: left }}
</style></head><body><nav>{menu}</nav>
{body}
</body></html>
"""
_INLINE = (
    (r"!\[([^\]]*)\]\(([^)]+)\)", r'<img alt="\1" src="\2"/>'),
    (r"\[([^\]]+)\]\(([^)]+)\)", r'<a href="\2">\1</a>'),
    (r'(href="[\w-]+)\.md', r"\1.html"),
    (r"\*\*([^*]+)\*\*", r"<b>\1</b>"),
    (r"\*([^*]+)\*", r"<i>\1</i>"),
)
_ITEM = re.compile(r"^(?:-|\d+\.) ", re.MULTILINE)


def _inline(text: str) -> str:
    def code(match: re.Match[str]) -> str:
        return "<code>" + "".join(f"&#{ord(each)};" for each in html.unescape(match[1])) + "</code>"

    text = re.sub("`([^`]+)`", code, html.escape(text))
    for pattern, replacement in _INLINE:
        text = re.sub(pattern, replacement, text)
    return text


def _table(block: str) -> str:
    head, _, *body = (line[1:-1].split("|") for line in block.splitlines())
    rows = (
        "".join(f"<{tag}>{_inline(cell.strip())}</{tag}>" for cell in cells)
        for tag, cells in [("th", head), *(("td", cells) for cells in body)]
    )
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"


def _block(block: str) -> str:
    if heading := re.fullmatch("(#+) (.*)", block):
        level, anchor = len(heading[1]), html.escape(heading[2].lower().replace(" ", "-"))
        return f'<h{level} id="{anchor}">{_inline(heading[2])}</h{level}>'
    if block.startswith("|"):
        return _table(block)
    if block.startswith(("```", "    ")):
        return f"<pre>{html.escape(re.sub(r'```.*', '', block))}</pre>"
    if _ITEM.match(block):
        tag = "ul" if block.startswith("-") else "ol"
        items = "".join(f"<li>{_inline(item)}</li>" for item in _ITEM.split(block)[1:])
        return f"<{tag}>{items}</{tag}>"
    return f"<p>{_inline(block)}</p>"


def write_web_pages(source: Path, folder: Path) -> None:
    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted(source.glob("*.md"))}
    titles = {name: _inline(text.splitlines()[0].lstrip("# ")) for name, text in texts.items()}
    menu = "".join(f'<a href="{name}.html">{title}</a>' for name, title in titles.items())
    shutil.copytree(
        source / "images", folder / "images", copy_function=shutil.copyfile, dirs_exist_ok=True
    )
    for name, text in texts.items():
        blocks = re.findall(r"```.*?```|[^\n]+(?:\n[^\n]+)*", text, re.DOTALL)
        page = _PAGE.format(title=titles[name], menu=menu, body="\n".join(map(_block, blocks)))
        (folder / f"{name}.html").write_text(page, encoding="utf-8")
