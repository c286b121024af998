"""Makes docs/images again, from the demo and from screenshots of a real window."""

import shutil
import sys

import bpy
import demo
import numpy as np
from window import OUTPUT, ROOT, drive

IMAGES = ROOT / "docs" / "images"
# Left, top, right and bottom, in the screenshot's pixels.
VIEW = (220, 200, 870, 660)
CROPS = {
    "rotate": (0, 28, 1156, 900),
    "gizmo": VIEW,
    "align": VIEW,
    "follow": VIEW,
    "motions": (872, 480, 1156, 900),
}


def crop(name, left, top, right, bottom):
    shot = bpy.data.images.load(str(OUTPUT / f"{name}.png"))
    width, height = shot.size
    pixels = np.array(shot.pixels[:], np.float32).reshape(height, width, 4)
    image = bpy.data.images.new(name, right - left, bottom - top)
    image.pixels.foreach_set(pixels[height - bottom : height - top, left:right].ravel())
    image.filepath_raw, image.file_format = str(IMAGES / f"{name}.png"), "PNG"
    image.save()


if __name__ == "__main__":
    if not drive(["by_dragging", "hinge_gizmo", "drive_align", "drive_follow", "keyed_motions"]):
        sys.exit(1)
    for name, box in CROPS.items():
        crop(name, *box)
    demo.main(ROOT / "build" / "demo")
    shutil.copy(ROOT / "build" / "demo" / "demo.png", IMAGES)
