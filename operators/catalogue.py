"""Every job. Listing one here registers it and gives it sidebar settings and recipes."""

from ..recipes.jobs.job import Job
from .aim import AimJob, TRUNNION_OT_aim
from .align_frames import AlignJob, TRUNNION_OT_align_frames
from .arc_between_keys import ArcJob, TRUNNION_OT_arc_between_keys
from .interpolate_along_curve import FollowJob, TRUNNION_OT_interpolate_along_curve
from .pin import PinJob, TRUNNION_OT_pin
from .roll_wheels import TRUNNION_OT_roll_wheels, WheelsJob
from .rotate_about_axis import RotateJob, TRUNNION_OT_rotate_about_axis
from .solve_linkage import LinkageJob, TRUNNION_OT_solve_linkage
from .steer import SteerJob, TRUNNION_OT_steer
from .swing_hinge import SwingJob, TRUNNION_OT_swing_hinge
from .throw import ThrowJob, TRUNNION_OT_throw
from .tumble import TRUNNION_OT_tumble, TumbleJob
from .walk_along_curve import TRUNNION_OT_walk_along_curve, WalkJob

# Files store a job by its place among those of its tab, so new ones go at the end.
OPERATORS: dict[type[Job], type] = {
    RotateJob: TRUNNION_OT_rotate_about_axis,
    SwingJob: TRUNNION_OT_swing_hinge,
    ArcJob: TRUNNION_OT_arc_between_keys,
    TumbleJob: TRUNNION_OT_tumble,
    LinkageJob: TRUNNION_OT_solve_linkage,
    AlignJob: TRUNNION_OT_align_frames,
    PinJob: TRUNNION_OT_pin,
    ThrowJob: TRUNNION_OT_throw,
    AimJob: TRUNNION_OT_aim,
    FollowJob: TRUNNION_OT_interpolate_along_curve,
    WalkJob: TRUNNION_OT_walk_along_curve,
    WheelsJob: TRUNNION_OT_roll_wheels,
    SteerJob: TRUNNION_OT_steer,
}
