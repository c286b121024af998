"""A stack as text. docs/stored-format.md gives the format."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np

from ..arrays import floats
from ..keys.channels import Part
from ..keys.curve import Curve, Cycle
from ..keys.keyframes import KEY, SAME_FRAME, SELECTION, Keys, frames_of, unmoved
from .composing import Level, Stack
from .edits import Edit
from .hand_work import HandWork, Seen
from .output import Cover, Curves, Decisions, Joins, Output
from .tweaks import Tweak

# So many keys are stored on either side of those that motions touch.
_MARGIN = 8
_FIELDS = [name for name in KEY.names or () if name not in SELECTION]
_ROW = np.dtype([(name, KEY[name].newbyteorder("<")) for name in _FIELDS])
_WORDS = _ROW.itemsize // 4
_HASH_FACTORS = np.cumprod(np.full(_WORDS, 0x9E3779B97F4A7C15, np.uint64))


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A stack with only the keys near its motions. The rest are on the F-curves alone."""

    stack: Stack
    # How many were left out before and after, of each channel that has such keys.
    left_out: Mapping[Part, tuple[int, int]]

    @classmethod
    def of(cls, stack: Stack) -> "Excerpt":
        base, built, left_out = dict(stack.base.curves), dict(stack.built), {}
        ends = [frame for each in stack.outputs for frame in each.key_span]
        for part, old in stack.base.curves.items():
            new, count = built[part], min(len(old.keys), len(built[part].keys))
            if count <= 2 * _MARGIN or old.cycle or not ends:
                continue
            old_rows, new_rows, frames = _rows(old.keys), _rows(new.keys), frames_of(old.keys)
            head = (old_rows[:count] == new_rows[:count]) & (frames[:count] < min(ends))
            tail = (old_rows[-count:] == new_rows[-count:]) & (frames[-count:] > max(ends))
            before, after = (
                max(int(np.append(e, False).argmin()) - _MARGIN, 0) for e in (head, tail[::-1])
            )
            if before or after:
                left_out[part] = before, after
                base[part], built[part] = (
                    c.with_keys(c.keys[before : len(c.keys) - after]) for c in (old, new)
                )
        return cls(replace(stack, base=Level(base), built=built), left_out)

    def split(self, part: Part, keys: Keys) -> tuple[Keys, Keys, Keys]:
        """A channel's present keys: those before the excerpt, those of it, and those after."""
        before, after = self.left_out.get(part, (0, 0))
        own = self.stack.built[part].keys
        first = _place_of(own[: _MARGIN // 2], keys, before) if before else 0
        stop = len(keys)
        if after:
            edge = own[-(_MARGIN // 2) :]
            stop = _place_of(edge, keys, len(keys) - after - len(edge)) + len(edge)
        return keys[:first], keys[first : max(stop, first)], keys[max(stop, first) :]

    def middles(self, present: Curves) -> Curves:
        return {
            **present,
            **{p: present[p].with_keys(self.split(p, present[p].keys)[1]) for p in self.left_out},
        }

    def widened(self, stack: Stack, present: Curves) -> Stack:
        """A stack that was made of this excerpt, with the keys that were left out."""
        base, built = dict(stack.base.curves), dict(stack.built)
        for part in self.left_out:
            before, _, after = self.split(part, present[part].keys)
            for curves in (base, built):
                curves[part] = curves[part].with_keys(
                    np.concatenate([before, curves[part].keys, after])
                )
        return replace(stack, base=Level(base), built=built) if self.left_out else stack


def _place_of(run: Keys, keys: Keys, expected: int) -> int:
    """Where a few keys are now: on their frames, else moved together, else where they would be."""
    on_frames = int(np.searchsorted(frames_of(keys), frames_of(run)[0] - SAME_FRAME))
    there = keys[on_frames : on_frames + len(run)]
    if len(keys) < len(run):
        return 0
    is_there = len(there) == len(run) and unmoved(there["co"], run["co"]).all()
    values = np.lib.stride_tricks.sliding_window_view(floats(keys["co"][:, 1]), len(run))
    rises = values - run["co"][:, 1]
    alike = np.flatnonzero(unmoved(np.ptp(rises, axis=1) / (1 + np.abs(values).max(axis=1)), 0))
    if is_there or not len(alike):
        return on_frames
    return int(alike[np.abs(alike - expected).argmin()])


def _rows(keys: Keys) -> Keys:
    """Without the selection, as plain bytes."""
    return keys[_FIELDS].astype(_ROW).view(f"V{_ROW.itemsize}")


def _text_from_words(words: Any) -> str:
    """Neighbouring rows are alike, so their differences compress well, byte by byte."""
    steps = np.diff(words, axis=0, prepend=np.zeros_like(words[:1]))
    steps = ((steps << 1) ^ (steps >> 31)).astype("<i4")
    planes = steps.view(np.uint8).reshape(len(words), 4 * words.shape[1]).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()


def _words_from_text(text: str, count: int) -> Any:
    planes = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(4 * count, -1)
    steps = planes.T.copy().view("<u4")
    return np.cumsum((steps >> 1) ^ -(steps & 1), axis=0, dtype=np.uint32).astype("<u4").view("<i4")


def _against_keys(words: Any, sign: int) -> Any:
    """Handles are near their keys."""
    words = words.copy()
    words[:, 2:6] += sign * np.tile(words[:, :2], 2)
    return words


_CLASSES = (
    Cover,
    Curve,
    Cycle,
    Decisions,
    Edit,
    Excerpt,
    HandWork,
    Joins,
    Level,
    Output,
    Seen,
    Stack,
    Tweak,
)
_BY_NAME = {kind.__name__: kind for kind in _CLASSES}


def packed(excerpt: Excerpt) -> str:
    tables: list[Keys] = [np.zeros(0, KEY)]

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            tables.append(value)
            return {"keys": len(value)}
        if is_dataclass(value):
            return {
                type(value).__name__: {f.name: plain(getattr(value, f.name)) for f in fields(value)}
            }
        if isinstance(value, Mapping):
            return {"pairs": [[key, plain(each)] for key, each in value.items()]}
        return [plain(each) for each in value] if isinstance(value, list | tuple) else value

    tree, rows = plain(excerpt), _rows(np.concatenate(tables, dtype=KEY))
    # Most keys stand in two tables, and are stored once.
    words = rows.view("<i4").reshape(-1, _WORDS)
    hashes = words.astype(np.uint64) @ _HASH_FACTORS
    _, firsts, places = np.unique(hashes, return_index=True, return_inverse=True)
    if not np.array_equal(words[firsts[places]], words):
        firsts = places = np.arange(len(words))
    order = np.argsort(firsts)
    words = words[firsts[order]]
    uses = np.argsort(order)[places].astype(np.int32).reshape(-1, 1)
    pool = _text_from_words(_against_keys(words, -1))
    return json.dumps([tree, pool, _text_from_words(uses)], separators=(",", ":"))


def unpacked(text: str) -> Excerpt:
    """Raises ValueError if the text is damaged."""
    try:
        tree, pool, places = json.loads(text)
        words = _against_keys(_words_from_text(pool, _WORDS), 1)
        rows = words[_words_from_text(places, 1).ravel()].view(_ROW).ravel()
        keys, used = np.zeros(len(rows), KEY), 0
        keys[_FIELDS] = rows

        def value_of(plain: Any) -> Any:
            nonlocal used
            if not isinstance(plain, dict):
                return tuple(map(value_of, plain)) if isinstance(plain, list) else plain
            ((kind, content),) = plain.items()
            if kind == "keys":
                used += content
                return keys[used - content : used]
            if kind == "pairs":
                return dict(value_of(content))
            return _BY_NAME[kind](**{name: value_of(each) for name, each in content.items()})

        excerpt: Excerpt = value_of(tree)
    except (KeyError, IndexError, TypeError, zlib.error) as error:
        raise ValueError("The stack is damaged") from error
    return excerpt
