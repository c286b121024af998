"""What stored format 1 knew of each job."""

_SHARED = "frame_start frame_end easing keys tolerance angle_tolerance ignore_locks"
_OWN = {
    "rotate": ("axis_start axis_end angle slide reflect animate"),
    "swing": ("hinge angle animate"),
    "align": (
        "target_object target_bone target_points source_points animate motion keep_offset "
        "pairing position_axes rotation_axes match_scale source_axis target_axis flip spin "
        "offset least_twist"
    ),
    "pin": (""),
    "follow": (
        "curve spline_index smooth through closed orientation forward_axis up_axis end_object "
        "turns look_at corner_rounding bank bank_limit wheelbase start_factor end_factor laps "
        "reverse from_nearest keep_offset speed by_parameter marks train spacing"
    ),
    "wheels": ("axle radius"),
    "arc": ("between turns"),
    "tumble": ("direction steps timing"),
}

# In the order in which their values went into a recipe's digest.
FIRST_ARGUMENTS = {kind: f"{_SHARED} {own}".split() for kind, own in _OWN.items()}
