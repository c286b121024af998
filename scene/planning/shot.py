"""What an item already does, for the choices that the interface makes for the animator."""

import numpy as np

from ...core.arrays import Array, floats
from ...core.keys.channels import POSE
from ...core.keys.refitting import WAVER
from ..items import Item
from ..sampling.samples import sample_items
from ..sampling.setup import Setup
from ..units import frame_rate_of

# Enough looks at a range to see any motion that an animator would call one.
_LOOKS = 48
# In seconds: about how long a foot takes to leave the ground.
_USUAL_BLEND = 0.25


def moves_in(setup: Setup, items: list[Item], span: tuple[int, int]) -> bool:
    """Whether the location or rotation of any of the items changes over these frames."""
    all_samples = sample_items(setup, items, _looks(span)).values()
    return any(_varies(samples.values[:, POSE]) for samples in all_samples)


def _moves_in_world(setup: Setup, items: list[Item], span: tuple[int, int]) -> bool:
    """A foot that only its leg moves would pop as much as one with keys of its own."""
    return any(map(_varies, setup.sampler.worlds(items, _looks(span))))


def _looks(span: tuple[int, int]) -> Array:
    return floats(np.unique(np.linspace(*span, _LOOKS).round()))


def _varies(series: Array) -> bool:
    return bool((np.ptp(series, axis=0) > WAVER * (1 + np.abs(series[0]))).any())


def natural_blends(setup: Setup, items: list[Item], span: tuple[int, int]) -> dict[str, object]:
    """A blend on each side of the range on which any of the items moves in the world."""
    count, scene = round(_USUAL_BLEND * frame_rate_of(setup.scene)), setup.scene
    lead = min(count, max(span[0] - scene.frame_start, 0))
    moves_before = lead > 0 and _moves_in_world(setup, items, (span[0] - lead, span[0]))
    moves_after = _moves_in_world(setup, items, (span[1], span[1] + count))
    return {"blend_in": lead if moves_before else 0, "blend_out": count if moves_after else 0}
