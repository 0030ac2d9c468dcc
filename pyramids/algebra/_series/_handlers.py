"""What a pyramid hands over to the library of functions.

Python and NumPy look for a few things as methods of `Pyramid`, although the library does the work. The library is
built on `Pyramid`, which therefore cannot import it. So the library puts its functions here when it is imported.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ._pyramid import Pyramid


class Handlers:
    gamma: Callable[[Pyramid], Pyramid]

    # np.dot and its like: from the function, a pyramid among its arguments, the arguments, and those given by keyword
    numpy_function: Callable[[Callable[..., object], Pyramid, tuple[object, ...], dict[str, object]], object]

    # np.add.reduce and its like: from the ufunc, the name of its method, the arguments, and those given by keyword
    ufunc_method: Callable[[np.ufunc, str, tuple[object, ...], dict[str, object]], object]


handlers = Handlers()
