"""Each public call describes its parameters, result and errors, with an example that runs."""

import dataclasses
import doctest
import importlib
import inspect
import re

import peers
import pytest
from stored import ROOT

import pdgpu
from pdgpu._docs import documented

MODULES = ["pdgpu", "pdgpu.compat", "pdgpu.plot", "pdgpu.sklearn", "pdgpu.torch"]
every_module = pytest.mark.parametrize(
    "module",
    [pytest.param(x, marks=[pytest.mark.large] * x.endswith("torch")) for x in MODULES],
)


def public_in(module_name):
    """Its calls and classes, and the methods that pdgpu gives those, by name."""
    if module_name == "pdgpu.torch":
        peers.need("torch")
    module = importlib.import_module(module_name)
    for name in (*module.__all__, *getattr(module, "_CLASSES", ())):
        yield name, (member := getattr(module, name))
        for method, function in inspect.getmembers(member, inspect.isfunction):
            if method[0] != "_" and function.__module__.startswith("pdgpu"):
                yield f"{name}.{method}", function


def lacking(name, member):
    text = inspect.getdoc(member) or ""
    if inspect.isclass(member) and issubclass(member, Exception):
        return [] if text else ["a docstring"]
    parameters = [x for x in inspect.signature(member).parameters if x != "self" and x[0] != "_"]
    found = [x for x in parameters if not re.search(rf"^    {x}: \S", text, re.MULTILINE)]
    sections = []
    if inspect.isfunction(member) and inspect.signature(member).return_annotation != "None":
        sections += ["Returns"]
    if "." not in name and not dataclasses.is_dataclass(member):
        sections += ["Example", *["Raises"] * inspect.isfunction(member)]
    return found + [x for x in sections if f"\n{x}:\n" not in text]


@every_module
def test_nothing_is_missing(module):
    assert {name: x for name, member in public_in(module) if (x := lacking(name, member))} == {}


def test_what_is_missing_is_caught():
    @documented
    def call(order, flavour):
        """A summary."""

    assert lacking("call", call) == ["flavour", "Returns", "Example"]


@every_module
def test_the_examples_run(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {name: getattr(pdgpu, name) for name in (*pdgpu.__all__, "plot")} | {"pdgpu": pdgpu}
    for name, member in public_in(module):
        test = doctest.DocTestParser().get_doctest(member.__doc__, names, name, None, 0)
        assert doctest.DocTestRunner().run(test).failed == 0, name


@every_module
def test_the_reference_has_every_name(module):
    """Each by a directive of its own: automodule silently passes over what __all__ lacks."""
    page = (ROOT / "docs" / "reference.md").read_text()
    (section,) = (x for x in page.split("\n## ") if x.startswith(f"{module}\n"))
    listed = re.findall(r"auto(?:function|class|exception):: (\w+)", section)
    assert sorted(listed) == sorted(name for name, _ in public_in(module) if "." not in name)
