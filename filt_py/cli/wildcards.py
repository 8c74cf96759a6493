"""The shells of Windows leave wildcards to the program."""

import os
import sys
from glob import glob

from .._errors import FilterError, listed


def matching(word: str) -> list[str]:
    """The files that the word names, or else the word itself."""
    if os.path.exists(word):
        return [word]
    # On Windows a bracket is an ordinary character.
    pattern = word.replace("[", "[[]") if sys.platform == "win32" else word
    return sorted(glob(pattern)) or [word]


def only_match(word: str) -> str:
    found = matching(word)
    if len(found) > 1:
        raise FilterError(f"{word} matches {listed(found)}; name one of them")
    return found[0]
