"""Installs the zip and plays the scenarios beside this file with simulated input.

A scenario is a generator whose name starts with `drive_`. Each `yield` lets Blender catch up.
"""

import importlib
import subprocess
import sys
import traceback
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

HERE = Path(__file__).parent
MODULE = "bl_ext.user_default.trunnion"
_DIGITS = ["ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"]
_KEYS = {str(digit): name for digit, name in enumerate(_DIGITS)}
_KEYS |= {",": "COMMA", ".": "PERIOD", "-": "MINUS", "/": "SLASH", " ": "SPACE"}

_TABS = {"rotate_about_axis": 0, "align_frames": 1, "interpolate_along_curve": 2}


class Robot:
    def __init__(self):
        self.pointer = (500, 500)
        # Clicks, drags, keys and typed values, for counting what a shot takes.
        self.steps = 0
        self.output = HERE / "output"
        self.scenes = HERE / "scenes"

    @property
    def window(self):
        return bpy.context.window_manager.windows[0]

    @property
    def area(self):
        views = (area for area in self.window.screen.areas if area.type == "VIEW_3D")
        return max(views, key=lambda area: area.width)

    @property
    def sidebar(self):
        return self.window.scene.trunnion

    @property
    def is_in_gesture(self):
        return sys.modules[f"{MODULE}.viewport.session"].has_open_session()

    def region(self, kind="WINDOW"):
        return next(region for region in self.area.regions if region.type == kind)

    def in_viewport(self, kind="WINDOW"):
        return bpy.context.temp_override(
            window=self.window, area=self.area, region=self.region(kind)
        )

    def send(self, kind, value, **extra):
        self.window.event_simulate(kind, value, x=self.pointer[0], y=self.pointer[1], **extra)

    def pixel(self, point):
        region = self.region()
        x, y = location_3d_to_region_2d(region, region.data, point)
        return round(region.x + x), round(region.y + y)

    def move(self, place, **modifiers):
        """To a window pixel or a world point."""
        self.pointer = self.pixel(place) if len(place) == 3 else place
        self.send("MOUSEMOVE", "NOTHING", **modifiers)
        yield

    def key(self, kind, unicode=None, **extra):
        self.steps += 1
        self.send(kind, "PRESS", **extra, **({"unicode": unicode} if unicode else {}))
        yield
        self.send(kind, "RELEASE", **extra)
        yield

    def click(self, place):
        yield from self.move(place)
        yield from self.key("LEFTMOUSE")

    def type(self, text):
        self.steps += 1
        for character in text:
            self.send(_KEYS.get(character, character.upper()), "PRESS", unicode=character)
            self.send(_KEYS.get(character, character.upper()), "RELEASE")
        yield

    def search(self, text):
        """F3."""
        yield from self.move((self.region().x + 300, self.region().y + 500))
        yield from self.key("F3")
        yield from self.type(text)
        yield
        yield from self.key("RET")

    def _is_over(self, words):
        """A button's operator or a field's data path."""
        ui, bpy.context.window_manager.clipboard = bpy.ops.ui, " "
        with self.in_viewport("UI"):
            if ui.copy_python_command_button.poll():
                ui.copy_python_command_button()
            elif ui.copy_data_path_button.poll():
                ui.copy_data_path_button(full_path=True)
            else:
                return False
        return words in bpy.context.window_manager.clipboard

    def find(self, words, share=0.25):
        """Runs the pointer down the sidebar, which is never scrolled, until it is over that."""
        region, scale = self.region("UI"), bpy.context.preferences.system.ui_scale
        for y in range(region.y + region.height - 12, region.y, -round(15 * scale)):
            yield from self.move((region.x + round(share * (region.width - 20 * scale)), y))
            if self._is_over(words):
                # Blender may still have been on the button above, or the pointer on its edge.
                for lift in (0, 6, 12):
                    yield from self.move((self.pointer[0], y + round(lift * scale)))
                    yield from self.move((self.pointer[0] + 1, self.pointer[1]))
                    yield
                    if self._is_over(words):
                        return
        raise AssertionError(f"The sidebar shows no {words}")

    def press(self, words, share=0.25):
        tab = next((tab for name, tab in _TABS.items() if words.startswith(name)), None)
        if tab is not None and self.sidebar.tab != ("ROTATE", "ALIGN", "FOLLOW")[tab]:
            yield from self.choose(tab)
        yield from self.find(words, share)
        yield from self.key("LEFTMOUSE")

    def prepare(self):
        """Brings up the next job's fields, if a motion's are showing."""
        with self.in_viewport():
            is_preparing = self.sidebar.is_preparing
        if not is_preparing:
            yield from self.press("trunnion.is_new")
            yield from self.wait()

    def open_below(self, words, rows, share=0.25):
        """Clicks the popover that is so many rows under a field. It has no name to find it by."""
        yield from self.find(words, share)
        yield from self.click((self.pointer[0], self.pointer[1] - 24 * rows))
        yield from self.wait()

    def run(self, operator):
        """Presses a job's large button."""
        yield from self.prepare()
        yield from self.press(f"{operator}(from_sidebar=True)")

    def fill(self, path, text, share=0.7):
        yield from self.press(path, share)
        yield from self.type(text)
        yield from self.key("RET")

    def choose(self, tab, kind=1):
        """One of the three jobs, from 0, and a line of its menu, from 1."""
        yield from self.press("trunnion.tab", (tab + 0.5) / 3)
        if kind > 1:
            yield from self.press("_kind")
            yield from self.wait()
            yield from self.key(_DIGITS[kind])
        yield from self.wait()

    def drag(self, *places, **modifiers):
        yield from self.move(places[0])
        yield from self.move((self.pointer[0] + 1, self.pointer[1]))
        self.steps += 1
        self.send("LEFTMOUSE", "PRESS")
        yield
        # Blender takes a few pixels to tell a drag from a click.
        for _ in range(2):
            yield from self.move((self.pointer[0] + 2, self.pointer[1] + 1))
        for place in places[1:]:
            yield from self.move(place, **modifiers)

    def let_go(self, **modifiers):
        self.send("LEFTMOUSE", "RELEASE", **modifiers)
        yield from self.wait()

    def go_to(self, frame):
        """Clicks in the Timeline's ruler."""
        area = next(each for each in self.window.screen.areas if each.type == "DOPESHEET_EDITOR")
        region = next(each for each in area.regions if each.type == "WINDOW")
        x = region.view2d.view_to_region(frame, 0, clip=False)[0]
        yield from self.click((region.x + x, region.y + region.height - 10))
        assert self.window.scene.frame_current == frame

    def show_sidebar(self):
        self.area.spaces.active.show_region_ui = True
        yield from self.wait()
        self.region("UI").active_panel_category = "Trunnion"
        self.area.tag_redraw()
        yield from self.wait()

    def look(self, target, eye_direction, distance):
        view = self.region().data
        view.view_perspective = "PERSP"
        view.view_location, view.view_distance = target, distance
        view.view_rotation = Vector(eye_direction).to_track_quat("Z", "Y")
        yield from self.wait()

    def wait(self, steps=3):
        for _ in range(steps):
            yield

    def screenshot(self, name):
        yield from self.wait()
        subprocess.run(["scrot", "-o", self.output / f"{name}.png"], check=True, timeout=60)

    def new_file(self):
        bpy.ops.wm.read_homefile(use_empty=True)
        yield from self.wait()
        yield from self.move((500, 500))
        yield from self.key("ESC")


def near(got, expected, tolerance=1e-4):
    assert np.abs(np.subtract(got, expected)).max() < tolerance, (got, expected)


def scenarios_named(wanted):
    """Rigify's come last: after it has generated a rig, Blender 4.3 crashes on importing glTF."""
    chosen = [
        (name, scenario)
        for path in sorted(HERE.glob("drive_*.py"))
        for name, scenario in vars(importlib.import_module(path.stem)).items()
        if name.startswith("drive_")
        and (not wanted or any(word in f"{path.stem}.{name}" for word in wanted))
    ]
    return sorted(chosen, key=lambda each: "rigify" in each[0])


def play(wanted):
    sys.path.insert(0, str(HERE))
    view = bpy.context.preferences.view
    view.show_splash, view.show_tooltips, view.smooth_view = False, False, 0
    bpy.ops.extensions.package_install_files(
        filepath=str(HERE / "trunnion.zip"), repo="user_default", enable_on_install=True
    )
    robot, passed, failed = Robot(), 0, 0
    for name, scenario in scenarios_named(wanted):
        try:
            print(name, flush=True)
            yield from robot.new_file()
            robot.steps = 0
            yield from scenario(robot)
            print(f"  {robot.steps} steps", flush=True)
            passed += 1
        except Exception:
            print(f"{name} failed\n{traceback.format_exc()}")
            yield from robot.screenshot(f"failed_{name}")
            failed += 1
    print(f"{passed} passed, {failed} failed", flush=True)


def step(steps):
    try:
        next(steps)
    except Exception as end:
        if not isinstance(end, StopIteration):
            traceback.print_exc()
        bpy.ops.wm.quit_blender()
        return None
    return 0.04


if __name__ == "__main__":
    scenarios = play(sys.argv[sys.argv.index("--") + 1 :])
    bpy.app.timers.register(lambda: step(scenarios), first_interval=1, persistent=True)
