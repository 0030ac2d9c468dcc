"""NumPy's array functions on pyramids: the list of those that work. Any other is refused by name."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from inspect import signature
from operator import attrgetter
from typing import Any

import numpy as np

from .._series import Pyramid, gather, holds_pyramid
from . import _linalg
from . import _numpy_rules as rules

Function = Callable[..., Any]

# Functions with a rule of their own, each with the number of leading arguments that are made pyramids.
RULES: dict[str, tuple[Function, int]] = {
    "allclose": (rules.allclose, 2),
    "angle": (rules.angle, 1),
    "correlate": (rules.correlate, 2),
    "cross": (_linalg.cross, 2),
    "dot": (_linalg.dot, 2),
    "emath.logn": (rules.logn, 2),
    "imag": (attrgetter("imag"), 1),
    "isclose": (rules.isclose, 2),
    "iscomplex": (rules.iscomplex, 1),
    "iscomplexobj": (rules.iscomplexobj, 1),
    "isreal": (rules.isreal, 1),
    "isrealobj": (rules.isrealobj, 1),
    "linalg.det": (_linalg.det, 1),
    "linalg.inv": (_linalg.inv, 1),
    "linalg.matrix_norm": (rules.matrix_norm, 1),
    "linalg.matrix_power": (rules.matrix_power, 1),
    "linalg.norm": (_linalg.norm, 1),
    "linalg.solve": (_linalg.solve, 2),
    "linalg.vector_norm": (rules.vector_norm, 1),
    "nan_to_num": (rules.nan_to_num, 1),
    "nanstd": (rules.nanstd, 1),
    "nanvar": (rules.nanvar, 1),
    "ndim": (attrgetter("ndim"), 1),
    "real": (attrgetter("real"), 1),
    "real_if_close": (rules.real_if_close, 1),
    "shape": (attrgetter("shape"), 1),
    "sinc": (rules.sinc, 1),
    "sum": (rules.total, 1),
}

# These only move the entries of one array, so NumPy is asked to move their positions.
MOVES = "broadcast_to expand_dims flip moveaxis ravel repeat reshape roll squeeze swapaxes take tile transpose"

# The rest run on arrays of objects, one series an entry, so all that they do goes through our own operators.
ARRANGING = """
    append apply_along_axis apply_over_axes array_split atleast_1d atleast_2d atleast_3d block broadcast_arrays choose
    column_stack compress concatenate copy delete diag diag_indices_from diagflat diagonal dsplit dstack extract
    fft.fftshift fft.ifftshift fliplr flipud hsplit hstack insert ix_ lib.stride_tricks.sliding_window_view
    linalg.diagonal linalg.matrix_transpose matrix_transpose meshgrid pad piecewise resize rollaxis rot90 select size
    split stack take_along_axis tril tril_indices_from triu triu_indices_from unstack vsplit vstack where
"""
CALCULATING = """
    average convolve cumprod cumsum cumulative_prod cumulative_sum diff ediff1d einsum einsum_path emath.arccos
    emath.arcsin emath.arctanh emath.log emath.log10 emath.log2 emath.power emath.sqrt inner kron linalg.cross
    linalg.matmul linalg.multi_dot linalg.outer linalg.tensordot linalg.trace linalg.vecdot linspace logspace mean
    nancumprod nancumsum nanmean nanprod nansum outer polyadd polyder polyint polymul polynomial.polynomial.polygrid2d
    polynomial.polynomial.polyval2d polysub polyval prod std tensordot trace trapezoid vander var vdot
"""
COMPARING = """
    all amax amin any argmax argmin argpartition argsort argwhere array_equal array_equiv clip count_nonzero digitize
    flatnonzero histogram histogram_bin_edges intersect1d isin lexsort max median min nanargmax nanargmin nanmax
    nanmedian nanmin nanpercentile nanquantile nonzero partition percentile ptp quantile searchsorted setdiff1d setxor1d
    sort trim_zeros union1d unique unique_all unique_counts unique_inverse unique_values
"""
DESCRIBING = "array2string array_repr array_str result_type"
BLANKS = "empty_like full_like ones_like zeros_like"  # left as arrays of objects, so that entries can be assigned
WRITING = "copyto place put put_along_axis putmask"  # into such an array
CREATING = "array asanyarray asarray empty eye full identity ones tri zeros"  # these come here for `like=`

_GROUPS = [MOVES, ARRANGING, CALCULATING, COMPARING, DESCRIBING, BLANKS, WRITING, CREATING]
SUPPORTED = frozenset([*RULES, *" ".join(_GROUPS).split()])
_MOVES, _WRITING = frozenset(MOVES.split()), frozenset(WRITING.split())
_LEFT_AS_ARRAYS = frozenset([*BLANKS.split(), *CREATING.split()])


@cache
def _listed() -> dict[Function, str]:
    names = {}
    for name in SUPPORTED:
        with suppress(AttributeError):  # an older NumPy lacks a few
            names[attrgetter(name)(np)] = name
    return names


def _name(function: Function) -> str:
    """As the user writes it after "np."."""
    return _listed().get(function) or f"{function.__module__}.{function.__name__}".removeprefix("numpy.")


def _objects(item: Any) -> Any:
    if isinstance(item, list | tuple):
        return type(item)(map(_objects, item))
    return np.array(item, dtype=object) if isinstance(item, Pyramid) else item


def _refuse_writing(name: str, target: object) -> None:
    if isinstance(target, Pyramid):
        raise TypeError(f"np.{name} cannot write into a pyramid, which never changes. Write into np.array(u) instead.")


def on_objects(function: Function, args: tuple[Any, ...], options: Mapping[str, Any]) -> Any:
    """Run a function on arrays of objects, and make one pyramid of its result."""
    result = function(*_objects(args), **{name: _objects(value) for name, value in options.items()})
    return gather(result) if isinstance(result, np.ndarray) and holds_pyramid(result) else result


def call_ufunc_method(ufunc: np.ufunc, method: str, args: tuple[Any, ...], options: Mapping[str, Any]) -> Any:
    """np.add.reduce, np.multiply.outer and the like."""
    if method == "at":
        _refuse_writing(f"{ufunc.__name__}.at", args[0])
    return on_objects(getattr(ufunc, method), args, options)


def _by_rule(function: Function, like: Pyramid, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    name = _name(function)
    rule, n = RULES[name]
    if len(args) < n:  # an array was given by its keyword
        bound = signature(function).bind(*args, **options)
        args, options = bound.args, bound.kwargs
    if (out := options.pop("out", None)) is not None:
        out[...] = _objects(_by_rule(function, like, args, options))
        return out
    return rule(*(gather(a, like) for a in args[:n]), *args[n:], **options)


def call_numpy(function: Function, like: Pyramid, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
    """Run one of NumPy's functions, some of whose arguments are pyramids, such as `like`."""
    name = _name(function)
    _refuse_writing(name, options.get("out"))
    if name in RULES:
        return _by_rule(function, like, args, dict(options))
    if name in _MOVES and args and isinstance(args[0], Pyramid) and options.get("out") is None:
        return args[0]._rearranged(lambda entries: function(entries, *args[1:], **options))
    if name in _LEFT_AS_ARRAYS:
        return function(*_objects(args), **{key: _objects(value) for key, value in options.items()})
    if name in _WRITING or name == "fill_diagonal":
        _refuse_writing(name, args[0] if args else like)
    if name not in SUPPORTED:
        raise TypeError(
            f"np.{name} does not work on pyramids. The manual's API page lists the functions that do. For the plain "
            "numbers, pass u.value or u.coefficients."
        )
    return on_objects(function, args, options)
