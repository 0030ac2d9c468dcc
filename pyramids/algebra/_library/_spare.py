"""Cancelling a common zero costs orders. So `expand` starts higher, until the order that was asked for is left."""

from collections.abc import Callable

from .._series import Pyramid

# The spare orders of each attempt in turn. In several variables they are dear, and no common zero cancels.
IN_ONE_VARIABLE = (0, 2, 8, 32)
IN_SEVERAL = (0, 2, 6)


class OrderTooLowError(Exception):
    """The known terms cannot settle the matter. A higher order may."""


def with_spare_orders(attempt: Callable[[int, bool], Pyramid], order: int, m: int) -> Pyramid:
    """The first attempt in m variables that keeps the order. Each is told its order, and whether it is the last."""
    *early, most = IN_ONE_VARIABLE if m == 1 else IN_SEVERAL
    for spare in early:
        try:
            result = attempt(order + spare, False)
        except OrderTooLowError:
            continue
        except ZeroDivisionError as error:
            if "every known term" not in str(error):
                raise
        else:
            if result.order >= order or m > 1:
                return result.truncate(min(order, result.order))
    result = attempt(order + most, True)
    return result.truncate(min(order, result.order))
