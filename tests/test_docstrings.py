"""The examples in docstrings. They may use `np` and `fp`."""

import doctest
import importlib

import numpy as np
import pytest

import filt_py as fp

from .toolchain import PACKAGE

MODULES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>>" in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples_hold(name):
    failed, tried = doctest.testmod(importlib.import_module(name), extraglobs={"np": np, "fp": fp})
    assert tried and not failed
