"""Make the picture and the animation of the explorer, from the first example of docs/explorer.md.

python scripts/screenshots.py
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw
from playwright.sync_api import Browser, Locator, Page

import gravitree_viz as gv

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from browser.driving import chromium

IMAGES = Path(__file__).parents[1] / "docs/images"
WIDTH = 1180
POINTER = [(0, 0), (0, 16), (4, 12), (7, 19), (10, 18), (7, 11), (12, 11)]


def open_demo(browser: Browser, path: Path, scale: int) -> Page:
    page = browser.new_page(
        viewport={"width": WIDTH, "height": 1000}, device_scale_factor=scale, reduced_motion="reduce"
    )
    page.goto(path.as_uri())
    # A build machine's system font is seldom one that readers would have.
    page.add_style_tag(content=":root { font-family: Inter, Arial, sans-serif }")
    page.evaluate("document.body.dataset.font = 'changed'")  # the explorer measures its text again
    page.wait_for_selector("[data-path]")
    return page


class Film:
    """Frames with the pointer drawn in, which a screenshot leaves out."""

    def __init__(self, page: Page) -> None:
        self.page, self.at = page, (WIDTH * 0.4, 400.0)
        self.frames: list[Image.Image] = []
        self.durations: list[int] = []
        self.height = page.locator(".gt-main").evaluate("main => main.offsetTop + main.offsetHeight + 8")

    def hold(self, milliseconds: int) -> None:
        shot = self.page.screenshot(clip={"x": 0, "y": 0, "width": WIDTH, "height": self.height})
        frame = Image.open(io.BytesIO(shot)).convert("RGB")
        ImageDraw.Draw(frame).polygon(
            [(self.at[0] + x, self.at[1] + y) for x, y in POINTER], "black", "white"
        )
        self.frames.append(frame)
        self.durations.append(milliseconds)

    def glide(self, target: Locator, across: float = 0.5, down: float = 0.5, steps: int = 5) -> None:
        box, (x, y) = target.bounding_box(), self.at
        assert box is not None
        to = box["x"] + across * box["width"], box["y"] + down * box["height"]
        for step in range(1, steps + 1):
            self.at = x + (to[0] - x) * step / steps, y + (to[1] - y) * step / steps
            self.page.mouse.move(*self.at)
            self.hold(60)

    def click(self, milliseconds: int) -> None:
        self.page.mouse.click(*self.at)
        self.hold(milliseconds)

    def save(self, path: Path) -> None:
        # One palette for all frames, so that each stores only what changed.
        some = self.frames[:: len(self.frames) // 8]
        sheet = Image.new("RGB", (WIDTH, self.height * len(some)))
        for place, frame in enumerate(some):
            sheet.paste(frame, (0, place * self.height))
        palette = sheet.quantize(255, Image.Quantize.FASTOCTREE)
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in self.frames)
        first.save(path, save_all=True, append_images=rest, duration=self.durations, loop=0, optimize=True)


def picture(page: Page) -> Image.Image:
    """As it opens: on the best tree."""
    page.wait_for_selector("[data-headline]")
    page.mouse.move(0, 0)
    return Image.open(io.BytesIO(page.locator(".gravitree").screenshot()))


def record(page: Page) -> Film:
    """Light two paths, drag the threshold, pick the quickest tree, then ask the whole set."""
    film = Film(page)
    film.hold(1400)
    for leaf in (1, 2):
        film.glide(page.locator("[data-path]").nth(leaf))
        film.hold(900)
    slider = page.get_by_label("Flag from this risk")
    film.glide(slider, 0.3)
    page.mouse.down()
    film.glide(slider, 0.55, steps=8)
    page.mouse.up()
    film.hold(1200)
    film.glide(page.locator("[data-pick]", has_text="quickest"))
    film.click(1700)
    for tab in ("Gallery", "Features", "Case"):
        film.glide(page.get_by_role("button", name=tab, exact=True))
        film.click(3000)
    return film


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        path = Path(folder) / "demo.html"
        X, X_test, y, y_test = gv.hold_out(*gv.datasets.load_icu())
        gv.explore(X, y, test=(X_test, y_test), objective="log_loss", epsilon="auto").save_html(path)
        picture(open_demo(browser, path, 2)).save(IMAGES / "explorer.png", optimize=True)
        record(open_demo(browser, path, 1)).save(IMAGES / "explorer.gif")


if __name__ == "__main__":
    main()
