"""An item's animation as the animator's keys with motions on top, built forwards."""
