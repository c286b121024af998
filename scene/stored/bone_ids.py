"""Finding a bone again after it was renamed. Blender has no pointer to one."""

from dataclasses import dataclass
from typing import Self

from bpy.types import Armature, Bone, Object


def _rest_of(bone: Bone) -> tuple[float, ...]:
    return *bone.head_local[:], *bone.tail_local[:]


@dataclass(frozen=True)
class BoneId:
    name: str
    # Its head and tail at rest, and its place among the bones. Renaming changes neither.
    rest: tuple[float, ...]
    place: int

    @classmethod
    def of(cls, obj: Object, name: str) -> Self:
        assert isinstance(obj.data, Armature)
        return cls(name, _rest_of(obj.data.bones[name]), obj.data.bones.find(name))

    def name_in(self, obj: Object) -> str | None:
        """What the bone is called now, if it is still there."""
        if not isinstance(obj.data, Armature):
            return None
        bones = obj.data.bones
        named = bones.get(self.name)
        if named and _rest_of(named) == self.rest:
            return self.name
        if 0 <= self.place < len(bones) and _rest_of(bones[self.place]) == self.rest:
            return bones[self.place].name
        if named:
            return self.name
        alike = [bone.name for bone in bones if _rest_of(bone) == self.rest]
        return alike[0] if len(alike) == 1 else None

    def reshaped_in(self, obj: Object, bone_count: int) -> str | None:
        """The bone in its place, if that has one of its ends and the rig has its old size."""
        bones = obj.data.bones if isinstance(obj.data, Armature) else ()
        if len(bones) != bone_count or not 0 <= self.place < bone_count:
            return None
        rest = _rest_of(bone := bones[self.place])
        return bone.name if rest[:3] == self.rest[:3] or rest[3:] == self.rest[3:] else None
