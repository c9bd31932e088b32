"""Make the picture of docs/start.md, from the made-up ward of the tests.

python scripts/picture_start.py
"""

import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from app.ward import ward_csv  # noqa: E402
from browser.driving import button, chromium  # noqa: E402
from browser.voila_app import drop, served, settled  # noqa: E402

with tempfile.TemporaryDirectory() as home, served(Path(home)) as (address, _), chromium() as browser:
    page = browser.new_page(viewport={"width": 1180, "height": 760}, device_scale_factor=1.5)
    page.goto(address)
    # A build machine's system font is seldom one that readers would have.
    page.add_style_tag(content=".gravitree { --jp-ui-font-family: Inter, Arial, sans-serif }")
    settled(page)
    drop(page, "ward.csv", ward_csv().replace(b"<b>Note</b>", b"Note"))
    page.get_by_role("button", name="Day first").click()
    button(page, "Next: the outcome").click()
    page.get_by_role("radio", name="Outcome").check()
    page.get_by_role("radio", name="Died").check()
    settled(page)
    button(page, "Next: the columns").click()
    page.get_by_label("Read Ward as").select_option("category")
    settled(page)
    page.mouse.move(0, 0)
    page.evaluate("document.activeElement.blur()")
    height = page.locator(".gt-foot").evaluate("foot => foot.getBoundingClientRect().bottom + 8")
    page.screenshot(
        path=ROOT / "docs/images/start.png", clip={"x": 0, "y": 0, "width": 1180, "height": height}
    )
