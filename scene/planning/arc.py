"""The keyed poses that an arc is to join."""

from itertools import pairwise

import numpy as np
from bpy.types import Scene

from ...core.arrays import floats
from ...core.geometry.axes import frame_from_matrix
from ...core.geometry.screw import Screw
from ...core.geometry.transforms import affine, inverse
from ...core.keys.channels import POSE, world_from_channels
from ...core.keys.keyframes import SAME_FRAME, frames_of
from ...core.motions.arc import Arc
from ...core.motions.motion import Motion
from ..animation.key_frames import animated_span, played_keys
from ..errors import SceneError
from ..items import Item, Span
from ..sampling.samples import require_unflattened, sample_items
from ..sampling.setup import Setup


def key_pairs(item: Item, scene: Scene, *, selected: bool) -> list[Span]:
    """Each pair of neighbouring selected keys, or else the one pair around the current frame."""
    keys = played_keys(item, scene, animated_span(item, scene), item.channels[POSE])
    frames = np.unique(frames_of(keys[keys["select_control_point"]] if selected else keys))
    pairs = list(pairwise(frames.tolist()))
    if not selected:
        pairs = [pair for pair in pairs if pair[0] <= scene.frame_current <= pair[1]][-1:]
    if not pairs:
        cure = "Select two" if selected else "Move to a frame between two"
        raise SceneError("{} has no pair of keys to join. {} of its keys", item.label, cure)
    if np.abs(floats(pairs) - np.round(pairs)).max() > SAME_FRAME:
        raise SceneError("{} has keys between frames. Snap them to whole frames", item.label)
    return [(round(first), round(last)) for first, last in pairs]


def plan_arcs(setup: Setup, items: list[Item], turns: int) -> dict[Item, Motion]:
    assert setup.keying
    frames = floats([setup.keying.frame_start, setup.keying.frame_end])
    arcs: dict[Item, Motion] = {}
    for item, samples in sample_items(setup, items, frames).items():
        require_unflattened(item, samples)
        space = samples.space.at(slice(1))
        ends = world_from_channels(space, item.mode, samples.values)
        if setup.dependencies.constraints(item):
            ends = space.carry(floats(samples.world), samples.space)
        parent = affine(space.axes[0], space.origin[0])
        first, last = frame_from_matrix(inverse(parent) @ ends[[0, -1]])
        arcs[item] = Arc(parent, Screw.between(first, last, turns))
    return arcs
