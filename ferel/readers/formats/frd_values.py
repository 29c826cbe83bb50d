"""The values of one result block of an .frd, if it is laid out just as CalculiX writes it.

The library would parse the nodes again for each step, and work out principal stresses as well,
which takes several times as long. It still gets every block that is in any way unusual.
"""

import numpy as np

Records = tuple[np.ndarray, np.ndarray]  # (count,) node numbers and (count, width) values

_CHUNK = 4096  # records, so that all the work stays in the cache
_EXACT = 22  # the largest power of ten that a double holds exactly
_POWERS = np.array([float(10**n) for n in range(_EXACT + 1)])
_WRONG = -(10**7)  # outweighs any mantissa


def _table(meanings: dict[str, int]) -> np.ndarray:
    """What each pair of characters stands for."""
    table = np.full(2**16, _WRONG, np.int32)
    table[np.frombuffer("".join(meanings).encode(), "<u2")] = list(meanings.values())
    return table


# The six pairs of a number such as "-1.23456E+02". All but the sign of its exponent are digits.
_FIRST = _table({f"{sign}{n}": n * 10**5 for sign in " -" for n in range(10)})
_SECOND = _table({f".{n}": n * 10**4 for n in range(10)})
_THIRD = _table({f"{n:02}": n * 100 for n in range(100)})
_DIGITS = _table({f"{n:02}": n for n in range(100)})
_SIGN = _table({"E+": 1, "E-": -1})


def _numbers(text: np.ndarray) -> np.ndarray | None:
    """(n,) from (n, 12) characters. One exact product or quotient rounds as float() does."""
    first, second, third, fourth, sign, size = text.view("<u2").T.astype(np.intp, order="C")
    mantissa = _FIRST.take(first) + _SECOND.take(second) + _THIRD.take(third) + _DIGITS.take(fourth)
    sign, size = _SIGN.take(sign), _DIGITS.take(size)
    if min(mantissa.min(), sign.min() + 1, size.min()) < 0:
        return None
    power = sign * size - 5
    values = mantissa * _POWERS.take(power, mode="clip") / _POWERS.take(-power, mode="clip")
    values *= 1 - 2 * (text[:, 0] == ord("-")).view(np.int8)
    extreme = np.flatnonzero(np.abs(power) > _EXACT)
    values[extreme] = text[extreme].view("S12")[:, 0].astype(float)
    return values


def _nodes(text: np.ndarray) -> np.ndarray | None:
    """(n,) from (n, 10) characters: blanks, and then digits."""
    digits = np.ascontiguousarray(text.T) - np.uint8(ord("0"))
    blank = digits == (ord(" ") - ord("0")) % 256
    if ((digits > 9) & ~blank).any() or (blank[1:] > blank[:-1]).any() or blank[-1].any():
        return None
    return np.einsum("k,kn->n", 10 ** np.arange(10)[::-1], digits * ~blank)


def from_text(body: bytes, count: int, width: int) -> Records | None:
    stop = 13 + 12 * width  # of a line's numbers
    ending = b"\r\n" if body.startswith(b"\r", stop) else b"\n"
    length = stop + len(ending)
    if not count or not body.startswith(b" -3", count * length):
        return None
    lines = np.frombuffer(body, np.uint8, count * length).reshape(count, length)
    if (lines[:, np.r_[:3, stop:length]] != np.frombuffer(b" -1" + ending, np.uint8)).any():
        return None
    nodes, values = np.empty(count, np.int64), np.empty((count, width))
    for start in range(0, count, _CHUNK):
        text = lines[rows := slice(start, start + _CHUNK)]
        own, numbers = _nodes(text[:, 3:13]), _numbers(text[:, 13:stop].copy().reshape(-1, 12))
        if own is None or numbers is None:
            return None
        nodes[rows], values[rows] = own, numbers.reshape(-1, width)
    return nodes, values


def from_binary(body: bytes, count: int, width: int, kind: str) -> Records | None:
    """`kind` is the type of the numbers."""
    record = np.dtype([("node", "<i4"), ("values", kind, (width,))])
    end = count * record.itemsize
    if not count or not (end == len(body) or body.startswith(b"    1P", end)):
        return None
    records = np.frombuffer(body, record, count)
    return records["node"].astype(np.int64), records["values"].astype(float)
