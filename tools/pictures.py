"""Makes docs/images again, from the demo and from screenshots of a real window."""

import shutil
import sys

import demo
from PIL import Image
from window import OUTPUT, ROOT, drive

IMAGES = ROOT / "docs" / "images"
SCENARIOS = ["drive_film", "by_dragging", "drive_align", "ride_retimed", "grabbed", "fox_walked"]
# Left, top, right and bottom, in the screenshot's pixels.
VIEW, WITH_SIDEBAR = (220, 200, 870, 660), (180, 60, 1156, 760)
CROPS = {
    "rotate": VIEW,
    "align": VIEW,
    "ride_dragging": WITH_SIDEBAR,
    "released": WITH_SIDEBAR,
    "fox_steps": WITH_SIDEBAR,
}
FILM_CROP, FILM_SIZE = (0, 28, 1156, 976), (867, 711)
# In milliseconds: the first pictures are steps to read, and the rest is movement.
STEP, MOVEMENT, STEPS = 1100, 160, 4


def film():
    shots = (Image.open(path).convert("RGB") for path in sorted(OUTPUT.glob("film_*.png")))
    frames = [shot.crop(FILM_CROP).resize(FILM_SIZE, Image.Resampling.LANCZOS) for shot in shots]
    # With one palette, each picture need hold only what has changed.
    palette = frames[len(frames) // 3].quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames)
    times = [STEP] * STEPS + [MOVEMENT] * (len(rest) - STEPS) + [STEP]
    first.save(IMAGES / "door.gif", save_all=True, append_images=rest, duration=times, loop=0)


if __name__ == "__main__":
    if not drive(SCENARIOS):
        sys.exit(1)
    for name, box in CROPS.items():
        Image.open(OUTPUT / f"{name}.png").convert("RGB").crop(box).save(IMAGES / f"{name}.png")
    film()
    demo.main(ROOT / "build" / "demo")
    shutil.copy(ROOT / "build" / "demo" / "demo.png", IMAGES)
