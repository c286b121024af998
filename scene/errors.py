from ..core.errors import TrunnionError


class SceneError(TrunnionError):
    """Something in the scene is missing, or cannot be changed as asked."""
