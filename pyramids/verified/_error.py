"""The error that stands in place of a result that could not be proved."""

from .._pickles import stable


@stable
class VerificationError(ArithmeticError):
    """A result could not be proved, so none is returned. For a flow, `t` is the time up to which it was.

    >>> from pyramids.verified import integral
    >>> try:
    ...     integral(np.log, [(0, 1)])
    ... except VerificationError as error:
    ...     print(error)
    f has no enclosure near ...
    """

    def __init__(self, message: str, t: float | None = None) -> None:
        super().__init__(message)
        self.t = t
