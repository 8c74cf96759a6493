"""The sampling rates, and the codes for a missing value, that a header states."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from filt_py._recording.times import dates
from filt_py._recording.times.naming import SECONDS, TIME_UNITS, words_of
from filt_py._recording.times.rate import CLOCK_DRIFT, Rate, simplest_rate

from .dialect import Dialect

# A space in a key also stands for none, or for an underscore. Everyday words count only as the
# whole key, so that "Heart rate" and "Filter step" don't.
RATE_KEYS = (
    "sampl(?:e|ing) (?:rate|freq(?:uency|\\.)?)|samples per second|abtast(?:rate|frequenz)"
    "|(?:data|scan|update|acquisition|frame|output|logging) rate|measurement frequency"
    "|sampled at|サンプリング(?:周波数|レート|速度)|サンプルレート|標本化周波数"
).replace(" ", "[ _]?")
PLAIN_RATE_KEYS = "rate|sampling|fs|sr|srate|sfreq|fsamp(?:le)?"
INTERVAL_KEYS = (
    "(?:sampl(?:e|ing)|logging|recording|scan) (?:interval|period)|time (?:step|interval|increment)"
    "|epoch (?:period|length)|delta [xt]|x incr(?:ement)?|h resolution|abtastintervall"
    "|(?:サンプリング|測定|記録|収録)(?:周期|間隔)"
).replace(" ", "[ _]?")
PLAIN_INTERVAL_KEYS = "interval|increment|step|dt|delta"
KEY = (
    rf"(?:(?<![a-z])(?:(?P<rate>{RATE_KEYS})|{INTERVAL_KEYS})"
    rf"|(?<![\w-])(?<![^\W\d] )(?:(?P<plain_rate>{PLAIN_RATE_KEYS})|{PLAIN_INTERVAL_KEYS}))"
)
KEY_UNIT = r"(?:[ _]?[(\[] ?(?P<key_unit>[^)\]]{1,12}?) ?[)\]]|[ _](?P<suffix>[km]?hz|[mun]?s))?"
UNIT_BEFORE = r"(?:(?P<unit_before>(?:milli)?seconds|hz): ?)?"  # as in "interval = seconds: 0.25"
NUMBER = r"\+?(?:[0-9]{1,3}(?:,[0-9]{3})+(?= ?hz)|[0-9]{1,20}(?:MARK[0-9]{0,30})?|\.[0-9]{1,30})"
VALUE = rf"(?P<time>[0-9]+:[0-9]{{2}}:[0-9.]+)|(?P<number>{NUMBER}(?:e[+-]?[0-9]{{1,3}})?)"
UNIT = r"(?: ?(?P<unit>[^\W\d_]+(?:/[a-z]+)?)|[,;\t\"]+(?P<next_cell>[^\W\d_]+(?:/[a-z]+)?))?"
HERTZ = re.compile(r"([kKMGm]?)(?i:hz|hertz|sps|fps|(?:s|sa|samples?)/s(?:ec(?:ond)?)?|1/s)")
PREFIXES = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "m": 1e-3}
SELF_EVIDENT = r"(?P<unit>[kMG]?(?:sps|Sa?/s|samples/s(?:ec(?:ond)?)?)|[a-zµμ]+/sample)\b"
STARTS_AS_NUMBER = re.compile(r"[-+.]?[0-9]")
# These keys may also give the rate of a camera, a display or a shaft.
VAGUE_KEY = re.compile(r"(?i)(?:(?:frame|update)[ _]?)?rate\b")
ANY_FREQUENCY = re.compile(
    r"(?im)^\W*(?P<name>[^\W\d][\w .]*?)[\"':=,;\t ]+(?P<number>[0-9]+(?:\.[0-9]+)?)"
    r" ?(?P<unit>k?hz)?\W*$"
)
FREQUENCY_NAME_WORDS = {"hz", "freq", "frequency", "fs", "sr", "sf", "samp", "sps", "rate"}
MISSING_CODE = re.compile(
    r"(?i)(?:missing|null|no.?data|fill.?val|bad.?(?:flag|val)|invalid|fehlwert|欠測)"
    r"[^\d\n]{0,40}?(?<![\w-])([-+]?[0-9]+(?:\.[0-9]*)?(?:e[-+]?[0-9]+)?)"
)
LONGEST_HEADER = 1 << 16  # characters


def _from_interval(number: Decimal, unit: float, origin: str) -> Rate:
    """An interval such as 0.00333 is rounded; one such as 0.003 may well be exact."""
    step, (_, digits, exponent) = float(number) * unit, number.as_tuple()
    rounding = 0.5 * 10.0 ** int(exponent) / float(number)
    hertz = simplest_rate(step, rounding if len(digits) > 2 else 1e-12)
    binary = 2.0 ** round(math.log2(hertz))
    if len(digits) > 2 and hertz != round(hertz) and abs(binary * step - 1) <= rounding:
        hertz = binary
    return Rate(hertz, origin, min(rounding, 0.03) if len(digits) > 1 else 0, weak=True)


def _rate(match: re.Match[str], dialect: Dialect) -> Rate | None:
    """The unit decides between a rate and an interval, and the key where there is none."""
    found = match.groupdict()
    origin = f'the header\'s "{" ".join(match[0].replace(chr(34), "").split()).rstrip(",;")}"'
    if found.get("time"):
        time = dates.split(found["time"])[1]
        step = dates.time_of_day(time) if time else 0
        return Rate(1 / step, origin, weak=True) if step > 0 else None
    grouped = dialect.decimal == "." and re.fullmatch(r"[0-9]+(,[0-9]{3})+", found["number"])
    number = Decimal(found["number"].replace(",", "" if grouped else "."))
    if not 1e-18 < number < 1e18:
        return None
    stated = [found.get(name) for name in ("unit", "key_unit", "suffix", "unit_before")]
    for unit in filter(None, [*stated, found.get("next_cell")]):
        if hertz := HERTZ.fullmatch(unit):
            return Rate(float(number * Decimal(str(PREFIXES[hertz[1]]))), origin, weak=True)
        if (name := unit.lower().removesuffix("/sample")) in TIME_UNITS:
            return _from_interval(number, SECONDS[TIME_UNITS[name]], origin)
    if any(stated):  # in some other unit, so it is something else
        return None
    if found["rate"] or found["plain_rate"]:
        return Rate(float(number), origin, weak=True)
    # Without a unit, 10 may be milliseconds, and 1 is what a program writes that doesn't know.
    return _from_interval(number, 1, f"{origin}, taken as seconds") if number < 1 else None


def _keys_above_values(rows: Sequence[list[str]]) -> Iterator[str]:
    for keys, values in pairwise(rows):
        if not any(map(STARTS_AS_NUMBER.match, keys)):
            yield from (f"{key} = {value}" for key, value in zip(keys, values, strict=False))


def _keys_after_values(rows: Sequence[list[str]]) -> Iterator[str]:
    """As in "4096 0.01 NPTS, DT"."""
    for cells in rows:
        values, keys = cells[: len(cells) // 2], cells[len(cells) // 2 :]
        if len(values) == len(keys) > 1 and all(map(STARTS_AS_NUMBER.match, values)):
            yield from _keys_above_values([[key.strip(",") for key in keys], values])


def other_frequencies(text: str) -> Iterator[Rate]:
    """Those in Hz, or named as a frequency, under any key."""
    for match in ANY_FREQUENCY.finditer(text):
        words = words_of(match["name"])
        if (match["unit"] or words & FREQUENCY_NAME_WORDS) and not words & {"baud", "bit"}:
            hertz = float(match["number"]) * (1e3 if len(match["unit"] or "") > 2 else 1)
            yield Rate(hertz, f'the header\'s "{" ".join(match[0].split())}"', weak=True)


def stated_codes(header: str) -> list[float]:
    """As in "NULL. -999.25" or "_FillValue = -32767". The values must still confirm them."""
    return list(map(float, MISSING_CODE.findall(header[-LONGEST_HEADER:])))


def stated_rates(header: str, rows: Sequence[list[str]], dialect: Dialect) -> list[Rate]:
    """From a header's text and its cells. Each rate is given once."""
    lines = "\n".join(
        [header[-LONGEST_HEADER:], *_keys_above_values(rows), *_keys_after_values(rows)]
    )
    text = unicodedata.normalize("NFKC", lines)
    mark = r"\." if dialect.separator == "," else "[.,]"
    keyed = rf"{KEY}{KEY_UNIT}[ \t\"':=,;|]+{UNIT_BEFORE}(?:{VALUE}){UNIT}"
    bare = rf"(?<![\w.,])(?P<number>{NUMBER}) ?{SELF_EVIDENT}"
    rates: dict[float, Rate] = {}
    is_vague = True
    for pattern, flags in ((keyed, re.I), (bare, re.NOFLAG)):
        for match in re.finditer(pattern.replace("MARK", mark), text, flags):
            if rate := _rate(match, dialect):
                rates.setdefault(float(f"{rate.hertz:.4g}"), rate)
                is_vague &= bool(VAGUE_KEY.match(match[0]))
    if rates and is_vague:  # a higher frequency can't be in such samples, so it may be their rate
        fastest = max(rates) * (1 + CLOCK_DRIFT)
        rates |= {each.hertz: each for each in other_frequencies(text) if each.hertz > fastest}
    return list(rates.values())
