"""How large a formula is as it is written, and about how large it would be when multiplied out."""

from math import exp, lgamma, log, prod

import sympy as sp

COUNTLESS = 1e12  # terms. An estimate goes no higher.


def bit_length(q: sp.Rational) -> int:
    return max(abs(q.p), q.q).bit_length()


def count_parts(x: sp.Basic) -> int:
    """The number of numbers, symbols and operations in x."""
    count, waiting = 0, [x]
    while waiting:
        count += 1
        waiting.extend(waiting.pop().args)
    return count


def terms_when_expanded(x: sp.Expr) -> float:
    """How many terms x has when it is multiplied out, if none of them combine."""
    if x.is_Add:
        return min(sum(map(terms_when_expanded, x.args)), COUNTLESS)
    if x.is_Mul:
        return min(prod(map(terms_when_expanded, x.args)), COUNTLESS)
    if x.is_Pow and x.exp.is_Integer:
        # The n-th power of a sum of k terms has (n + k - 1)! / (n! (k - 1)!) terms.
        n, k = min(abs(x.exp.p), COUNTLESS), terms_when_expanded(x.base)
        logarithm = lgamma(n + k) - lgamma(n + 1) - lgamma(k)
        return exp(min(logarithm, log(COUNTLESS)))
    return 1


def _bits_when_expanded(x: sp.Expr) -> int:
    """About how long the numbers in x can become when it is multiplied out."""
    if x.is_Rational:
        return bit_length(x)
    if x.is_Add:
        return max(map(_bits_when_expanded, x.args)) + len(x.args).bit_length()
    if x.is_Mul:
        return sum(map(_bits_when_expanded, x.args))
    if x.is_Pow and x.exp.is_Rational:
        return _bits_when_expanded(x.base) * abs(x.exp.p) // x.exp.q
    return 0


def growth(x: sp.Expr) -> int:
    """By how many bits that is longer than the longest number that is written in x."""
    longest = max(map(bit_length, x.atoms(sp.Rational)), default=0)
    return max(0, _bits_when_expanded(x) - longest)
