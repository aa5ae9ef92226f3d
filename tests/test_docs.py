"""The examples in the README, the manual, the docstrings and the notebook all run, and print what they show.

Every public name has a docstring fit for the API reference.
"""

import dataclasses
import doctest
import functools
import importlib
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

import symshock as ss

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES_WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted((ROOT / "symshock").rglob("*.py"))
    if re.search(r"^ *>>> ", path.read_text("utf-8"), re.MULTILINE)
]


def blocks(page, language):
    found = re.findall(rf"^( *)```{language}\n(.*?)^\1```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
    return [textwrap.dedent(body) for _, body in found]


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A folder like the repository's root, in which the examples may write."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pages_with("pycon")
def test_python_examples(page, checkout):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


@pages_with("console")
def test_commands(page, checkout):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", "".join(blocks(page, "console")), re.MULTILINE):
        line, _, target = command.partition(" > ")
        program, *words = shlex.split(line)
        assert program == "symshock"
        done = subprocess.run(
            [sys.executable, "-m", "symshock", *words],
            capture_output=True,
            encoding="utf-8",
            env=os.environ | {"PYTHONUTF8": "1"},
        )
        if target:
            Path(target).write_text(done.stdout, "utf-8")
        printed = ("" if target else done.stdout) + (done.stderr if done.returncode > 1 and not done.stdout else "")
        assert doctest.OutputChecker().check_output(shown, printed, FLAGS), f"{command}\n{printed}"


@pages_with("toml")
def test_model_files(page, tmp_path):
    for text in blocks(page, "toml"):
        (tmp_path / "model.toml").write_text(text, "utf-8")
        assert f'"{ss.load(tmp_path / "model.toml").kind}"' in text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`.*?`|\$.*?\$", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("module", MODULES_WITH_EXAMPLES)
def test_docstring_examples(module, checkout):
    result = doctest.testmod(importlib.import_module(module), optionflags=FLAGS, extraglobs={"ss": ss})
    assert result.failed == 0
    assert result.attempted > 0


def public_routines():
    """Each public class and function, and each of their methods once. An override may rely on its base's docstring."""
    found = {getattr(ss, name): name for name in ss.__all__}
    for cls in list(filter(inspect.isclass, found)):
        for name, member in inspect.getmembers(cls, inspect.isroutine):
            function = getattr(member, "__func__", member)
            if name.startswith("_") or not inspect.isfunction(function) or "symshock" not in function.__module__:
                continue
            if function.__doc__ or not any(hasattr(base, name) for base in cls.__bases__):
                found.setdefault(function, f"{cls.__name__}.{name}")
    return [pytest.param(routine, id=name) for routine, name in found.items()]


def parameters_of(routine):
    """A private field of a record is no part of the interface, and an exception may have no signature of its own."""
    if inspect.isclass(routine) and issubclass(routine, Exception) and not inspect.isfunction(routine.__init__):
        return []
    parameters = inspect.signature(routine).parameters.values()
    return [each for each in parameters if each.name not in ("self", "cls") and not each.name.startswith("_")]


@pytest.mark.parametrize("routine", public_routines())
def test_a_public_docstring_is_a_reference(routine):
    sections = NumpyDocString(inspect.cleandoc(routine.__doc__ or ""))
    assert sections["Summary"]
    entries = sections["Parameters"] or (sections["Attributes"] if dataclasses.is_dataclass(routine) else [])
    names = [name.strip(" *\\") for entry in entries for name in entry.name.split(",")]
    assert sorted(names) == sorted(each.name for each in parameters_of(routine))
    assert all(entry.desc for entry in entries)
    assert inspect.isclass(routine) or sections["Returns"] or sections["Yields"]
    assert any(line.startswith(">>>") for line in sections["Examples"])


def described(cls, name):
    return any(vars(base)[name].__doc__ for base in cls.__mro__ if name in vars(base))


def test_examples_of_cached_properties(checkout):
    """doctest does not look for these."""
    members = {member for name in ss.__all__ for _, member in inspect.getmembers(getattr(ss, name), is_cached_property)}
    text = "\n\n".join(inspect.getdoc(member) or "" for member in members)
    examples = doctest.DocTestParser().get_doctest(text, {"ss": ss}, "cached properties", None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


def is_cached_property(member):
    return isinstance(member, functools.cached_property)


@pytest.mark.parametrize("name", [name for name in ss.__all__ if inspect.isclass(getattr(ss, name))])
def test_fields_are_typed_and_attributes_described(name):
    cls = getattr(ss, name)
    vague = (inspect.Parameter.empty, object, "object", "object | None", "Any")
    assert [each.name for each in parameters_of(cls) if each.annotation in vague] == []
    properties = inspect.getmembers(cls, lambda member: isinstance(member, property | functools.cached_property))
    assert [each for each, member in properties if not each.startswith("_") and not described(cls, each)] == []


def test_every_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    names = set(ss.__all__)
    for owner in (ss.Formula, ss.MixedShock, ss.RunShock, ss.FatalShock, ss.System):
        names |= {name for name in dir(owner) if not name.startswith("_")}
    assert sorted(name for name in names if not re.search(rf"\b{name}\b", manual)) == []


def test_the_demo():
    done = subprocess.run([sys.executable, ROOT / "examples" / "table2.py"], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert re.findall(r"R\(1\) = (0\.\d{12})\d{38}\n", done.stdout) == [
        "0.519771959133",
        "0.505418770640",
        "0.480253031436",
    ]
    assert done.stdout.count("confirmed") == 6


def test_the_notebook(checkout):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": "examples"}}).execute()
    shown = {kind for cell in notebook.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())}
    assert {"text/latex", "text/html", "image/png"} <= shown
