"""Every rule has a case that triggers it, and a near miss.

A rule is a function that returns bool, in one of MODULES. For each, some case must come out wrong
if the rule never holds, and another if it always holds. So a new rule needs its cases.
"""

import functools
import importlib
import inspect
import sys
from contextlib import contextmanager

import pytest

from .cases import CASES, outcome

MODULES = {
    "interpret": "angles axis checks clock date_parts evidence missing mixing patterns rates roles "
    "rounding steps time_column timing variables",
    "formats.text": "blocks heading layout splitter wrapped",
    "containers": "columns",
}


def find_rules():
    for package, names in MODULES.items():
        for name in names.split():
            module = importlib.import_module(f"filt_py._recording.{package}.{name}")
            classes = [each for each in vars(module).values() if inspect.isclass(each)]
            for member in (each for owner in (module, *classes) for each in vars(owner).values()):
                function = getattr(member, "fget", member)
                is_own = inspect.isfunction(function) and function.__module__ == module.__name__
                if is_own and function.__annotations__.get("return") is bool:
                    yield f"{name}.{function.__qualname__}", function


RULES = dict(find_rules())
# With these answers they only take the slower of two ways.
HARMLESS = {("roles.needs_all_rows", True), ("splitter.Splitter._is_a_row", False)}


def is_right(name):
    expected = CASES[name].expected
    found = outcome(CASES[name])
    return {key: found.get(key) for key in expected} == expected


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    expected, found = CASES[name].expected, outcome(CASES[name])
    assert {key: found.get(key) for key in expected} == expected, found


@functools.cache
def answers(name):
    """What each rule returned in this case."""
    codes, seen = {function.__code__: rule for rule, function in RULES.items()}, set()

    def note(frame, event, value):
        if event == "return":
            seen.add((codes[frame.f_code], bool(value)))
        return note

    previous = sys.gettrace()
    sys.settrace(lambda frame, event, value: note if frame.f_code in codes else None)
    try:
        outcome(CASES[name])
    finally:
        sys.settrace(previous)
    return seen


@contextmanager
def always(function, answer):
    """The code is replaced, since tables hold the function itself."""
    code = function.__code__
    function.__code__ = ((lambda *_, **__: True) if answer else (lambda *_, **__: False)).__code__
    try:
        yield
    finally:
        function.__code__ = code


def matters(rule, answer):
    """A near miss usually stands beside its case, so those neighbours are tried first."""
    names = list(CASES)
    opposite = [i for i, name in enumerate(names) if (rule, not answer) in answers(name)]
    places = [i for i, name in enumerate(names) if (rule, answer) in answers(name)]
    places.sort(key=lambda i: min((abs(i - j) for j in opposite), default=0))
    for name in (names[i] for i in places):
        with always(RULES[rule], not answer):
            if not is_right(name):
                return True
    return False


def test_every_rule_has_a_case_and_a_near_miss():
    assert len(RULES) > 50
    assert not [
        f"{rule} needs {'a case' if answer else 'a near miss'}"
        for rule in RULES
        for answer in (True, False)
        if (rule, not answer) not in HARMLESS and not matters(rule, answer)
    ]
