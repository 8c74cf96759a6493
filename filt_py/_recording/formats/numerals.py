"""Many numbers as text at once."""

import functools

import numpy as np

from filt_py._arguments import Floats

MOST_DIGITS = 17  # which tell any two doubles apart
LARGEST_EXACT_POWER = 22  # of ten, in a double
POWERS_OF_TEN = np.array([float(10**n) for n in range(LARGEST_EXACT_POWER + 1)])

# Where orjson's notation is not Python's.
SHORT_EXPONENTS = 1e-9, 1e-5  # 1.5e-7 for 1.5e-07
NO_EXPONENTS = 1e-5, 1e-4  # 0.000015 for 1.5e-05
HUGE = 1e16  # from here on, some versions write 1e16 for 1e+16
RARE = 0.02  # of the values. Python prints so few sooner than the whole text is changed
COMMA, MINUS, POINT = b",-."
DELETED, MINUS_AND_ZERO, EXPONENT_AND_COMMA = range(3)  # bytes that stand for other text


def _printed_by_python(values: Floats) -> bytes:
    return "".join(f"{each!r}," for each in values.tolist()).encode()


def _with_pythons_exponents(text: bytes, sizes: Floats) -> bytes:
    """Each change is marked in place, and then all of one kind are made at once."""
    is_short, is_without = ((a <= sizes) & (sizes < b) for a, b in (SHORT_EXPONENTS, NO_EXPONENTS))
    codes = np.frombuffer(text, np.uint8).copy()
    ends = np.flatnonzero(codes == COMMA)
    codes[ends[is_short] - 2] = MINUS_AND_ZERO
    starts, ends = np.append(0, ends[:-1] + 1)[is_without], ends[is_without]
    starts += codes[starts] == MINUS
    first_digits = starts + len("0.0000")
    for i in range(len("0.000")):
        codes[starts + i] = DELETED
    codes[first_digits - 1] = codes[first_digits]
    codes[first_digits] = np.where(first_digits + 1 < ends, POINT, DELETED)
    codes[ends] = EXPONENT_AND_COMMA
    text = codes.tobytes().translate(None, bytes([DELETED]))
    text = text.replace(bytes([MINUS_AND_ZERO]), b"-0")
    return text.replace(bytes([EXPONENT_AND_COMMA]), b"e-05,")


def _with_nulls_replaced(listed: bytes, values: Floats) -> bytes:
    """The items of a JSON list, each with a comma after it."""
    pieces: list[bytes | memoryview] = []
    start, view = len("["), memoryview(listed)
    for value in values.tolist():
        null = listed.index(b"n", start)
        pieces += view[start:null], repr(value).encode()
        start = null + len("null")
    return b"".join([*pieces, view[start:-1], b","])


def _printed_by_orjson(values: Floats) -> bytes:
    """Rare values are left to Python. They pass as NaN, for which JSON has null."""
    import orjson

    sizes = abs(values)
    is_small = (SHORT_EXPONENTS[0] <= sizes) & (sizes < NO_EXPONENTS[1])
    are_many_small = np.count_nonzero(is_small) > RARE * len(values)
    is_rare = ~(sizes < HUGE) if are_many_small else ~(sizes < HUGE) | is_small
    usual = values.copy()
    usual[is_rare] = np.nan
    listed = orjson.dumps(usual, option=orjson.OPT_SERIALIZE_NUMPY)
    text = _with_nulls_replaced(listed, values[is_rare])
    return _with_pythons_exponents(text, sizes) if are_many_small else text


@functools.cache
def prints_fast() -> bool:
    """Whether orjson is installed, and has the notation that is expected here."""
    examples = np.outer([1, -1.5], [float(f"1e{n}") for n in range(-11, 18)]).ravel()
    try:
        return _printed_by_orjson(examples) == _printed_by_python(examples)
    except (ImportError, IndexError):
        return False


def printed(values: Floats) -> bytes:
    """Each as `repr` writes it, with a comma after it."""
    values = np.ascontiguousarray(values, float).ravel()
    return (_printed_by_orjson if len(values) and prints_fast() else _printed_by_python)(values)


def rounded(values: Floats, digits: int) -> Floats:
    """To so many significant digits, as printing and reading them would."""
    values = np.asarray(values, float)
    with np.errstate(all="ignore"):
        is_rounded = np.isfinite(values) & (values != 0)
        places = digits - 1 - np.floor(np.log10(abs(np.where(is_rounded, values, 1)))).astype(int)
        up, down = (POWERS_OF_TEN[n.clip(0, LARGEST_EXACT_POWER)] for n in (places, -places))
        scaled = values * up / down
        whole = np.rint(scaled)
        result: Floats = whole / up * down
        # Scaling has an error of its own, which may decide a near tie or the count of digits.
        is_clear = abs(scaled - whole) < 0.5 - np.spacing(abs(scaled))
        is_clear &= (abs(places) <= LARGEST_EXACT_POWER) & (abs(scaled) > 10 ** (digits - 1))
    unclear = is_rounded & ~is_clear
    result[unclear] = [float(f"{each:.{digits}g}") for each in values[unclear].tolist()]
    return np.where(np.isfinite(result), result, values)  # the largest doubles round up to infinity
