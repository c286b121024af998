"""Everything Trunnion refuses to do. Each message names the cause and the cure."""


class TrunnionError(ValueError):
    """Input that cannot be acted on. Every other error here derives from this one."""

    def __init__(self, template: str = "", *fields: object) -> None:
        """The two are kept apart, so that the message can be translated."""
        super().__init__(str(template).format(*fields) if fields else template)
        self.template, self.fields = template, fields


class ShapeError(TrunnionError):
    """An array has the wrong dimensions."""


class NotFiniteError(TrunnionError):
    """A number is NaN, infinite or too large to be meant."""


class ZeroAxisError(TrunnionError):
    """A direction or a quaternion has no length."""


class CollinearError(TrunnionError):
    """Points or vectors that should span a plane lie in one line."""


class NotARotationError(TrunnionError):
    """A matrix is not orthonormal, has the wrong handedness, or is not skew-symmetric as needed."""


class PathError(TrunnionError):
    """A curve cannot be ridden as asked."""


class TimingError(TrunnionError):
    """Frames or timing marks make no sense."""


class HalfTurnError(TrunnionError):
    """Cayley's form was asked of a half turn."""

    def __init__(self) -> None:
        super().__init__("A half turn has no Cayley form. Use a quaternion or an axis and angle")


class SingularError(TrunnionError):
    """A transform has no inverse."""
