from ..core.errors import TrunnionError


class SceneError(TrunnionError):
    """Something in the scene is missing, or cannot be changed as asked."""


class HandEditError(SceneError):
    """Going on would replace keys that the animator made or changed."""

    def __init__(self, cause: str) -> None:
        super().__init__("{}. Overwrite that, or Forget the motion to keep its keys", cause)
        self.cause = cause
