"""What a release promises, as plain data. `python -m tests.interface` prints it as JSON."""

import argparse
import importlib
import inspect
import json
import pkgutil
import re
from pathlib import Path
from unittest import mock

import filt_py as fp
from filt_py import cli

from .toolchain import LIBFILT, SCRATCH, archive, link, run

STRUCTS = r"typedef struct \{([^}]*)\} (\w+);|(struct \w+) \{([^}]*)\};"


def _headers():
    text = "".join(header.read_text() for header in sorted(LIBFILT.glob("include/*.h")))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def c_symbols():
    archive()
    listing = run("nm", "--defined-only", "-D", *LIBFILT.glob("build/libfilt.so.*")).stdout
    return sorted(re.findall(r"^\w+ \w (\w+)$", listing, re.M))


def _c_expressions():
    """Every constant, and the size of every struct and global and the place of every member."""
    text = _headers()
    yield from re.findall(r"^#define (\w+) +\(?-?\d", text, re.M)
    for members in re.findall(r"typedef enum \{([^}]*)\}", text):
        yield from re.findall(r"FILT_\w+", members)
    for found in re.findall(STRUCTS, text):
        name, members = (found[1], found[0]) if found[1] else found[2:]
        yield f"sizeof({name})"
        for member in re.findall(r"(\w+)(?:\[\d+\])*[,;]", members):
            yield f"offsetof({name}, {member})"
    for declaration in re.findall(r"\bextern (?!\")[^;(]*;", text):
        for name in re.findall(r"(\w+)(?:\[\w+\])*[,;]", declaration):
            yield f"sizeof({name})"


def c_values(expressions):
    source = Path(SCRATCH.name, "values.c")
    lines = "".join(f'printf("%ld\\n", (long){each});\n' for each in expressions)
    includes = "".join(f"#include <{name}.h>\n" for name in ("filt", "libfilt", "stdio"))
    source.write_text(f"{includes}int main(void) {{\n{lines}return 0;\n}}\n")
    printed = run(link(source, source.with_suffix(""))).stdout.split()
    return dict(zip(expressions, map(int, printed), strict=True))


def _parameters(function):
    """Each as "name", "name=default" or "**name"; a "*" precedes the keyword-only ones."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    return ["*" * (each.kind == each.KEYWORD_ONLY) + str(each) for each in bare]


def python_names():
    """Each public name, with its parameters if it can be called."""
    public = [each.name for each in pkgutil.iter_modules(fp.__path__) if each.name[0] != "_"]
    modules = [fp, *(importlib.import_module(f"filt_py.{n}") for n in public if n != "cli")]
    names = {}
    for module in modules:
        for name in module.__all__:
            path, thing = f"{module.__name__}.{name}", getattr(module, name)
            is_exception = inspect.isclass(thing) and issubclass(thing, Exception)
            names[path] = _parameters(thing) if callable(thing) and not is_exception else None
            for member in vars(thing) if inspect.isclass(thing) else ():
                if member[0] != "_":
                    value = getattr(thing, member)
                    names[f"{path}.{member}"] = _parameters(value) if callable(value) else None
    return names


def command_flags():
    """Each command's flags and positional arguments."""
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True) as parse:
        parse.side_effect = SystemExit
        try:
            cli.main([])
        except SystemExit:
            parser = parse.call_args.args[0]
    (commands,) = parser._subparsers._group_actions
    return {
        f"{command} {flag}".strip(): {
            "nargs": action.nargs,
            "default": action.default,
            "choices": list(action.choices or ()),
        }
        for command, each in {"": parser, **commands.choices}.items()
        for action in each._actions
        for flag in action.option_strings or [action.dest]
    }


if __name__ == "__main__":
    parts = {
        "c_symbols": dict.fromkeys(c_symbols()),
        "c_values": c_values(list(_c_expressions())),
        "python_names": python_names(),
        "command_flags": command_flags(),
    }
    blocks = (
        ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for part in parts.values()
    )
    print("{" + ",\n".join(f'"{n}": {{\n{b}\n}}' for n, b in zip(parts, blocks, strict=True)) + "}")
