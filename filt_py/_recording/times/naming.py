"""What a column's name and unit say about it."""

import re

SECONDS = {
    "ps": 1e-12,
    "ns": 1e-9,
    "us": 1e-6,
    "ms": 1e-3,
    "s": 1.0,
    "min": 60.0,
    "h": 3600.0,
    "d": 86400.0,
}
SPELLINGS = {
    "ps": "ps psec picosecond",
    "ns": "ns nsec nanos nanosecond ナノ秒",
    "us": "us µs μs usec µsec μsec micros microsec microsecond マイクロ秒 μ秒",
    "ms": "ms msec millis millisec millisecond ミリ秒",
    "s": "s sec second sek sekunde sekunden seconde 秒",
    "min": "min minute minuten 分",
    "h": "h hr hour std stunden",
    "d": "d day tage",
}
TIME_UNITS = {
    word + plural: unit
    for unit, words in SPELLINGS.items()
    for word in words.split()
    for plural in ("", "s")
    if not plural or (len(word) > 2 or word == "hr")
}


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


TIME_WORDS = _set(
    "time times timer timestamp timestamps datetime unixtime uptime epoch elapsed zeit uhrzeit "
    "temps tiempo 時間 時刻 経過時間 日時"
)
PACKED_TIME_WORDS = _set("hhmm hhmmss yymmdd yyyymmdd")
CALENDAR_WORDS = _set("date year month day doy hour minute second 年 月 日 時 分 秒")
LABEL_WORDS = _set("id index idx serial sequence label date year month")
# What a row belongs to. "trial_1" may also name a signal, so the values must agree.
GROUP_WORDS = _set(
    "trial subject subj participant patient animal session condition cond block run sweep epoch "
    "segment repetition rep group class category activity task sensor device channel station 試行 "
    "被験者 条件"
)
COUNTER_WORDS = _set(
    "frame counter record packet seq sample scan row no nr num number n unnamed 番号"
)
TRIGGER_WORDS = _set("status flag flags trigger triggers trig stim sti hypnogram ステータス")
STATUS_WORDS = _set("status quality hsi")
FLAG_WORDS = (TRIGGER_WORDS | STATUS_WORDS) | _set(
    "marker markers event events annotation annotations digital errbits checksum crc マーカー"
)
FREQUENCY_WORDS = _set("f freq freqs frequency frequencies hz khz")
SPECTRUM_WORDS = _set("spectrum spectra spec spectrogram fft psd pxx")
ANGLE_WORDS = _set(
    "angle angles yaw roll heading hdg course cog bearing azimuth az direction dir wdir wd winddir "
    "phase psi phi theta euler longitude lon compass hue deg degt degrees "
    "winkel richtung 角度 方位 風向"
)
CONFIDENCE_WORDS = _set("likelihood confidence visibility")
# Slow measurements whose level is what matters.
LEVEL_WORDS = _set("spo sao osat oxygen saturation temp temperature hr bpm pulserate heartrate")
LEVEL_UNITS = _set("bpm °c °f ℃ degc degf celsius")
QUANTITY_WORDS = _set(
    "temp temperature pressure humidity force load strain volt voltage current speed velocity "
    "acc accel acceleration gyro position displacement distance level rain flow power ecg eeg emg "
    "rate"
)

_SYMBOL = r"[pnuµμmchkM]?(?:s|V|A|m|g|N|Nm|Pa|Hz|W|S|T|l|L|bar|Ohm|Ω)|°?[CFK]|℃|%|dB[a-zA-Z]?|min|h"
_WORD = (
    r"(?:milli|micro)?(?:sec(?:ond)?|volt|amp(?:ere)?|meter|metre|newton)s?|gal|counts?|rpm|psi|ppm"
    r"|(?:deg(?:ree)?|rad(?:ian)?)s? ?[CFT]?|celsius|mmHg"
)
UNIT = re.compile(rf"(?:{_SYMBOL}|(?i:{_WORD}))(?:[/*·.][\w/^²³]{{1,8}})?")
BRACKETED = re.compile(r"[(\[]\s*([^()\[\]]{1,16}?)\s*[)\]]$")


def words_of(name: str) -> set[str]:
    spaced = re.sub("(?<=[a-z]{2})(?=[A-Z])|(?<=^n)(?=[A-Z])", " ", name)
    return set(re.findall(r"[^\W\d_]+", spaced.lower()))


def unit_in(name: str) -> str:
    """As in "Force [N]", "ecg_mV" or "Temp, °C"."""
    if (bracketed := BRACKETED.search(name)) and not bracketed[1][-1:].isdigit():
        return bracketed[1]
    *before, last = re.split(r"_|, | / ", re.sub(r" \(.{17,}\)$", "", name))
    if bracketed and UNIT.fullmatch(bracketed[1]):
        return bracketed[1]
    return last if before and last not in ("A", "L", "min") and UNIT.fullmatch(last) else ""


def time_unit_in(*texts: str) -> str | None:
    """The unit of time that the first text to have one names."""
    for text in texts:
        if "/" not in text.replace(" / ", "") or words_of(text) & {*TIME_WORDS, "t"}:
            found = {TIME_UNITS[word] for word in words_of(text) if word in TIME_UNITS}
            if found:
                return next(unit for unit in SECONDS if unit in found)
    return None


def names_time(name: str) -> bool:
    return bool(words_of(name) & TIME_WORDS) or name == "t"
