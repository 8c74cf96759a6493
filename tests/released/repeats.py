"""Which of a release's tests stand unchanged in a later one, and so need not run twice."""

import ast
import hashlib
import re
from collections import defaultdict
from typing import NamedTuple

# A test that reads these depends on more than its Python.
READS_OTHER_FILES = re.compile(
    r"'(docs/|README|legacy_c|pyproject|tests/(c|instruments|samples)\b)"
)


class Definition(NamedTuple):
    code: str  # without comments and layout
    uses: set[str]


def _words(node):
    """Names, attributes, parameters (which name fixtures) and strings (which may)."""
    for each in ast.walk(node):
        for field in ("id", "attr", "arg", "value", "name"):
            if isinstance(word := getattr(each, field, None), str):
                yield word


def _definitions(path):
    """By name. Another statement, such as a loop that fills a table, is under each that it uses."""
    found = defaultdict(list)
    for node in ast.parse(path.read_bytes()).body:
        if not isinstance(node, ast.Import | ast.ImportFrom):
            named = node.targets if isinstance(node, ast.Assign) else [node]
            names = [node.name] if hasattr(node, "name") else [w for n in named for w in _words(n)]
            for name in names:
                found[name].append(Definition(ast.dump(node), set(_words(node))))
    return found


def _code_behind(name, own, shared):
    """Of a test and of all that it uses, in its own file or in the tests' other modules."""
    seen, waiting, code = set(), [(name, own), ("pytestmark", own)], set()
    while waiting:
        word, module = waiting.pop()
        for home in [module] if word in module else shared[word]:
            if (word, id(home)) not in seen:
                seen.add((word, id(home)))
                code |= {each.code for each in home[word]}
                waiting += [(used, home) for each in home[word] for used in each.uses]
    return "".join(sorted(code))


def fingerprints(folder):
    """For each test function under the folder, as "file::name"."""
    modules = {path: _definitions(path) for path in sorted(folder.glob("tests/**/*.py"))}
    shared = defaultdict(list)
    for path, module in modules.items():
        for name in () if path.name.startswith(("test_", "check_")) else module:
            shared[name].append(module)
    found = {}
    for path, module in modules.items():
        for name in [name for name in module if name.startswith("test_")]:
            code = _code_behind(name, module, shared)
            if path.name.startswith("test_") and not READS_OTHER_FILES.search(code):
                test = f"{path.relative_to(folder).as_posix()}::{name}"
                found[test] = hashlib.sha256(code.encode()).digest()
    return found
