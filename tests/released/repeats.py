"""Which of a release's tests stand unchanged in a later one, and so need not run twice."""

import ast
import functools
import hashlib
import re
from collections import defaultdict

# A test that reads these depends on more than its Python.
READS_OTHER_FILES = re.compile(r"'(docs/|README|legacy_c|tests/c'|(tests/)?(instruments|samples)')")


def _words(node, fields=("id", "attr", "arg")):
    """Names, attributes, and parameters, which name fixtures."""
    return {getattr(each, f) for each in ast.walk(node) for f in fields if hasattr(each, f)}


class Module:
    def __init__(self, path):
        self.path = path
        self.statements = defaultdict(list)  # by name: (code without layout, the words in it)
        self.imports = []  # the other modules of the tests that it uses
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.ImportFrom) and node.level:
                place = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                self.imports += [place, *(place / each.name for each in node.names)]
            elif not isinstance(node, ast.Import | ast.ImportFrom):
                for name in self._names_of(node):
                    self.statements[name].append((ast.dump(node), _words(node)))

    @staticmethod
    def _names_of(node):
        """Any other statement, such as a loop that fills a table, may change each that it uses."""
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            return [node.name]
        parts = node.targets if isinstance(node, ast.Assign) else [node]
        return [name for part in parts for name in _words(part, ["id"])]


def fingerprints(folder):
    """For each test function, as "file::name": a hash of its code and of all that it uses."""
    modules = {path.with_suffix(""): Module(path) for path in folder.glob("tests/**/*.py")}

    @functools.cache
    def homes(word, module):
        if word in module.statements:
            return [module]
        places = [*module.imports, *(each / "conftest" for each in module.path.parents)]
        return [modules[p] for p in places if p in modules and word in modules[p].statements]

    def code_behind(name, module):
        seen, waiting, code = set(), [(name, module), ("pytestmark", module)], set()
        while waiting:
            word, user = waiting.pop()
            for home in [each for each in homes(word, user) if (word, each) not in seen]:
                seen.add((word, home))
                for text, words in home.statements[word]:
                    code.add(text)
                    waiting += [(each, home) for each in words]
        return "".join(sorted(code))

    found = {}
    for module in (each for each in modules.values() if each.path.name.startswith("test_")):
        for name in [name for name in module.statements if name.startswith("test_")]:
            if not READS_OTHER_FILES.search(code := code_behind(name, module)):
                test = f"{module.path.relative_to(folder).as_posix()}::{name}"
                found[test] = hashlib.sha256(code.encode()).digest()
    return found
