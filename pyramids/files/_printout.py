"""What the printouts of other programs share: rows of a coefficient and its exponents, with zeros left out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..algebra._limits import TooLargeError
from ..algebra._monomials import checked_count, positions
from ..algebra._pyramid import Pyramid
from ._text import FormatError

MAX_ORDER = 1000  # far beyond what any of these programs writes
# Fortran writes D for E, and leaves the letter out before an exponent of three digits.
NUMBER = r"[-+]?(?:\d+\.\d*|\.\d+)(?:[EeDd][-+]?\d{1,3}(?![.\d])|[EeDd][-+]\d\d|[-+]\d{3}(?![.\d]))?"
HEADER = re.compile(r"I\s+COEFFICIENTS?\s+ORDER\s+EXPONENTS", re.I)
ZERO = re.compile(r"ALL\s+(COEFFICIENTS|COMPONENTS)\s+ZERO", re.I)
DASHES = re.compile(r"-{4,}$")
_ROW = re.compile(rf"(\d{{1,9}})\s*({NUMBER})(?:\s*({NUMBER})i?)?\s+(\d{{1,30}})((?:\s+[\d^]{{1,60}})+)$", re.A)
_LOOKS_LIKE_ROW = re.compile(r"\d+\s+[-+]?\d*\.\d+\S*(\s+[-+.\deEi^]+)+$")


def cleaned(lines: list[str]) -> Iterator[tuple[int, str]]:
    """The numbered lines that say something, without comments, colour codes, or typographic spaces and minus signs."""
    for n, line in enumerate(lines, start=1):
        line = re.sub(r"\x1b\[[\d;]*m", "", line)
        if text := " ".join(re.split("[!#]", line)[0].replace("\u2212", "-").split()):
            yield n, text


def number(text: str, line: int) -> float:
    value = float(re.sub(r"(?<=[\d.])(?=[-+])|[Dd]", "e", text))
    if not np.isfinite(value):
        raise FormatError(f"{text} is too large for a float", line)
    return value


def refuse_stray_row(text: str, line: int) -> None:
    """Text between series is a title, and is passed over. A row of numbers there means that something is missing."""
    if _LOOKS_LIKE_ROW.match(text):
        raise FormatError(f"a row of coefficients stands outside any series: {text!r}", line)


@dataclass
class Terms:
    """One series as it is read: its coefficients by their exponents, with the line of each."""

    coefficients: dict[tuple[int, ...], Any] = field(default_factory=dict)
    lines: dict[tuple[int, ...], int] = field(default_factory=dict)

    def add(self, j: tuple[int, ...], value: Any, line: int) -> None:
        if j in self.lines:
            raise FormatError(f"the exponents {j} were already given on line {self.lines[j]}", line)
        self.coefficients[j], self.lines[j] = value, line

    def add_row(self, text: str, line: int, variables: int | None = None, parameters: int = 0) -> None:
        """Read 'index, coefficient, degree, exponents'. The index and the degree show up rows that are lost or cut."""
        if not (match := _ROW.match(text)):
            raise FormatError(f"expected an index, a coefficient, a degree and exponents; got {text!r}", line)
        index, real, imaginary, degree, rest = match.groups()
        if int(index) != len(self.lines) + 1:
            raise FormatError(f"expected row {len(self.lines) + 1} of this series; got row {index}", line)
        words = [word for word in rest.split() if "^" not in word]
        j = [int(word) for word in words]
        apart = [int(part) for word in words for part in re.findall(r"\d\d?(?=(?:\d\d)*$)", word)]
        if variables is None and sum(apart) == int(degree):  # COSY's exponents are two columns wide, and may touch
            j = apart
        if variables is not None:
            if len(j) != variables:
                raise FormatError(f"expected {variables} exponents; got {len(j)}", line)
            j += [0] * parameters
        for word in (word for word in rest.split() if "^" in word):
            power = re.fullmatch(r"(\d+)\^(\d+)", word)
            if not power or not len(j) - parameters < int(power[1]) <= len(j):
                raise FormatError(f"{word!r} is not the exponent of a parameter", line)
            j[int(power[1]) - 1] += int(power[2])
        if sum(j) != int(degree):
            raise FormatError(f"the exponents {tuple(j)} do not add up to the degree {degree}", line)
        value = number(real, line)
        self.add(tuple(j), value if imaginary is None else complex(value, number(imaginary, line)), line)


def check_size(m: int, order: int, copies: int, line: int | None) -> int:
    """The number of coefficients, unless the file claims more than could be real or could fit."""
    try:
        if order > MAX_ORDER:
            raise TooLargeError(f"order {order} is too large for a printout; the limit is {MAX_ORDER}")
        return checked_count(m, order, 2 * copies)
    except TooLargeError as error:
        raise TooLargeError(f"line {line}: {error}" if line else str(error)) from None


def build(series: list[Terms], order: int | None, names: Any, default_names: Any = None) -> Pyramid:
    """A vector pyramid from the series of a file."""
    rows = sorted((line, j) for terms in series for j, line in terms.lines.items())
    m = len(default_names) if default_names else len(rows[0][1]) if rows else len(names or "x")
    for line, j in rows:
        if len(j) != m:
            raise FormatError(f"expected {m} exponents, as in the other rows; got {len(j)}", line)
        if order is not None and sum(j) > order:
            raise FormatError(f"a term of degree {sum(j)} would be lost at order {order}. Load, then truncate.", line)
    if names and len(names) != m:
        raise ValueError(f"the file has {m} variables, but {len(names)} names were given")
    top, top_line = max(((sum(j), line) for line, j in rows), default=(0, None))
    L = check_size(m, top if order is None else order, len(series), top_line if order is None else None)
    is_complex = any(isinstance(x, complex) for terms in series for x in terms.coefficients.values())
    c = np.zeros((len(series), L), dtype=complex if is_complex else float)
    for row, terms in zip(c, series):
        if terms.coefficients:
            row[positions(list(terms.coefficients))] = list(terms.coefficients.values())
    return Pyramid(c, names or default_names or m)
