"""The laws of the stack, on seeded shots. TRUNNION_SHOTS says which to try: 24, or 100-200."""

import os
from collections import Counter

from lived_in import Shot

STEPS = 20
# For each shot, on average. A test that has done less has tested too little.
FLOORS = {
    "updates": 5,
    "hand edits": 2,
    "out of time order": 0.3,
    "law 1": 0.1,
    "law 2": 0.6,
    "law 3": 1.5,
    "law 4": 3,
    "keys found again": 1,
}


def seeds():
    return range(*map(int, os.environ.get("TRUNNION_SHOTS", "24").split("-")))


def try_shot(seed, folder, done):
    shot = Shot(seed, folder, done)
    try:
        shot.run(STEPS, by_hand=seed % 3 != 0)
        if seed % 6 == 0:
            shot.keyed_anew()
        else:
            shot.remove_all()
    except BaseException as error:
        error.add_note("\n  ".join([f"Shot {seed}:", *shot.steps]))
        raise


def test_the_laws_hold(tmp_path):
    done = Counter()
    for seed in seeds():
        try_shot(seed, tmp_path, done)
    print(dict(done))
    assert {
        name: done[name] for name, floor in FLOORS.items() if done[name] < floor * len(seeds())
    } == {}
    assert done["refusals"] < done["updates"] / 10
