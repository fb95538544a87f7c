import re
from pathlib import Path
from textwrap import dedent

import yaml

from uavwatch.site.validation import make_site

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text(encoding="utf-8") for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md"))}


def anchors(text):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.+)", text)}


def test_every_link_leads_somewhere_and_every_page_and_picture_is_linked():
    broken, reached = [], {ROOT / "README.md"}
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / name).resolve() if name else page
            reached |= {target} - {page}
            if not target.exists() or (anchor and anchor not in anchors(PAGES[target])):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
    assert {*PAGES, *(ROOT / "docs" / "images").iterdir()} - reached == set()


def test_every_example_of_a_site_file_is_accepted():
    blocks = [block for text in PAGES.values() for block in re.findall(r"(?s)```yaml\n(.*?) *```", text)]
    assert blocks
    for block in blocks:
        settings = yaml.safe_load(dedent(block))
        if "feed" in settings:
            settings = {"sensors": {"example": settings}}
        settings.pop("terrain", None)  # it would be read
        warehouse = {"name": "Warehouse", "circle": {"center": [0, 0], "radius": 9}}
        make_site(**{"origin": {"lat": 52, "lon": 5}, "zones": [warehouse]} | settings)
