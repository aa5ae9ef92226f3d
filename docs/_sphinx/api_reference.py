"""Writes the API reference into docs/reference/: a page for each name in `symshock.__all__`, and one for the types."""

import ast
import functools
import inspect
import itertools
import re
import shutil
from pathlib import Path

from docutils import nodes
from sphinx.addnodes import pending_xref

import symshock as ss

PUBLIC = {name: getattr(ss, name) for name in ss.__all__}
INTRODUCTION = """\
These names, and their attributes without a leading underscore, are the whole interface. The submodules are private.
The examples assume ``import symshock as ss``, and that they run in the root of the repository.
:doc:`/python` shows how the parts fit together, and :doc:`types` says what the parameters accept.
"""
TYPES_INTRODUCTION = """\
The signatures use these type aliases for what a parameter accepts or a result holds. They need no import.
Text is read by the :doc:`syntax of model files </model-files>`.
"""


def group(public):
    if not inspect.isclass(public):
        return "Functions"
    if issubclass(public, ss.Model):
        return "Models"
    if issubclass(public, Exception):
        return "Errors"
    return "Distributions and processes" if public.__module__.startswith("symshock.laws") else "Formulas and results"


def heading(words, rule):
    return f"{words}\n{rule * len(words)}\n"


def summary(names):
    return "\n".join([".. autosummary::", "   :signatures: none", "", *(f"   {name}" for name in names), ""])


def page_name(name):
    """`fit` and `Fit` must not share a file where file names ignore case."""
    return name if inspect.isclass(PUBLIC[name]) else f"{name}-function"


def index_page():
    parts = [heading("API reference", "="), ".. py:module:: symshock\n", INTRODUCTION]
    pages = []
    for title in ("Models", "Distributions and processes", "Formulas and results", "Functions", "Errors"):
        names = [name for name, public in PUBLIC.items() if group(public) == title]
        parts += [heading(title, "-"), summary(names)]
        pages += map(page_name, names)
    return "\n".join([*parts, ".. toctree::\n   :hidden:\n", *(f"   {page}" for page in [*pages, "types"]), ""])


def owner(cls, name):
    """The public class whose page describes this member. An override without a docstring adds nothing to its base."""
    having = [base for base in cls.__mro__ if name in vars(base)]
    home = next((base for base in having if is_described(base, name)), having[-1])
    return next(base for base in reversed(cls.__mro__) if base in PUBLIC.values() and issubclass(base, home))


def is_described(cls, name):
    return hasattr(vars(cls)[name], "__get__") and bool(getattr(cls, name).__doc__)


def members(cls):
    """Without those of Python's own classes, or the fields of a dataclass, which its docstring describes."""
    own = {name for base in cls.__mro__ if base.__module__.startswith("symshock") for name in vars(base)}
    return sorted(name for name in own - set(getattr(cls, "__dataclass_fields__", ())) if not name.startswith("_"))


def directive(cls, name):
    member = inspect.getattr_static(cls, name)
    if isinstance(member, property | functools.cached_property):
        return "autoproperty"
    return "automethod" if inspect.isfunction(getattr(member, "__func__", member)) else "autoattribute"


def public_page(name, public):
    parts = [heading(name, "="), ".. currentmodule:: symshock\n"]
    if not inspect.isclass(public):
        return "\n".join([*parts, f".. autofunction:: {name}\n"])
    parts.append(f".. autoclass:: {name}\n")
    named = (base for base in public.__mro__[1:] if base in PUBLIC.values() or base.__module__ == "builtins")
    if bases := [f":class:`{base.__name__}`" for base in named if base not in (object, Exception, BaseException)]:
        parts.append(f"Subclass of {', '.join(bases)}.\n")
    own = [each for each in members(public) if owner(public, each) is public]
    methods = [each for each in own if directive(public, each) == "automethod"]
    inherited = [f"~{owner(public, each).__name__}.{each}" for each in members(public) if each not in own]
    for title, names in (("Attributes", [each for each in own if each not in methods]), ("Methods", methods)):
        if names:
            parts.append(heading(title, "-"))
            parts += [summary(f"~{name}.{each}" for each in names)] * (names is methods and len(names) > 2)
            parts += [f".. {directive(public, each)}:: {name}.{each}\n" for each in names]
    return "\n".join([*parts, heading("Inherited", "-"), summary(inherited)] if inherited else parts)


def type_aliases():
    """Each alias of the package, with its definition and the docstring below it."""
    found = {}
    for path in sorted(Path(ss.__file__).parent.rglob("*.py"), key=lambda path: path.name != "aliases.py"):
        for node, below in itertools.pairwise([*ast.parse(path.read_text("utf-8")).body, None]):
            if isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "TypeAlias":
                definition = node.value.value if isinstance(node.value, ast.Constant) else ast.unparse(node.value)
                found.setdefault(node.target.id, (definition, below.value.value if isinstance(below, ast.Expr) else ""))
    return found


def annotations():
    routines = list(PUBLIC.values())
    for cls in filter(inspect.isclass, PUBLIC.values()):
        yield from (str(each.type) for each in getattr(cls, "__dataclass_fields__", {}).values())
        routines += [cls.__init__, *(getattr(cls, name) for name in members(cls))]
    for routine in routines:
        yield from map(str, getattr(getattr(routine, "fget", routine), "__annotations__", {}).values())


def types_page():
    aliases = type_aliases()
    used = re.findall(r"\w+", " ".join(annotations()))
    for name in used:
        if name in aliases:
            used += set(re.findall(r"\w+", aliases[name][0])) - set(used)
    parts = [heading("Types", "="), TYPES_INTRODUCTION, ".. currentmodule:: None\n"]
    for name, (definition, meaning) in aliases.items():
        if name in used:
            parts.append(f".. py:type:: {name}\n   :canonical: {definition}\n\n   {' '.join(meaning.split())}\n")
    return "\n".join(parts)


def write_pages(app):
    folder = Path(app.srcdir) / "reference"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    pages = {page_name(name): public_page(name, public) for name, public in PUBLIC.items()}
    for name, page in (pages | {"index": index_page(), "types": types_page()}).items():
        (folder / f"{name}.rst").write_text(page, "utf-8")


def signature_as_written(app, what, name, member, options, signature, returned):
    """Autodoc would evaluate the annotations, which spells out the aliases and names the private modules."""
    if signature is None or what not in ("class", "exception", "function", "method"):
        return None
    try:
        written = inspect.signature(member)
    except ValueError:
        return "", None
    parameters = [each for each in written.parameters.values() if each.name != "self"]
    text = str(written.replace(parameters=list(map(unquoted, parameters)), return_annotation=written.empty))
    result = written.return_annotation
    return text, result if isinstance(result, str) and not inspect.isclass(member) else None


class Unquoted(str):
    __repr__ = str.__str__


def unquoted(parameter):
    if repr(parameter.default) == "<factory>":
        parameter = parameter.replace(default=Unquoted("..."))
    if isinstance(parameter.annotation, str):
        return parameter.replace(annotation=Unquoted(parameter.annotation))
    return parameter


def link_member(app, env, node, content):
    """Send an inherited member to the page that describes it, and a record's field to the record."""
    home, _, name = node["reftarget"].removeprefix("symshock.").rpartition(".")
    cls = PUBLIC.get(home or node.get("py:class"))
    if node.get("refdomain") != "py" or not inspect.isclass(cls):
        return None
    if name not in members(cls) and not home:
        return None
    target = f"{owner(cls, name).__name__}.{name}" if name in members(cls) else home
    return env.domains["py"].resolve_xref(env, node["refdoc"], app.builder, "obj", f"symshock.{target}", node, content)


def link_names(app, tree):
    """On the Markdown pages, link each public name that is written as code."""
    if app.env.docname.startswith("reference/"):
        return
    for code in list(tree.findall(nodes.literal)):
        name = code.astext().removeprefix("ss.")
        # A bare `plot` or `fit` is the command.
        is_python = name[:1].isupper() or "_" in name or name != code.astext()
        is_linked = isinstance(code.parent, nodes.title | nodes.reference | nodes.inline)
        if name.partition(".")[0] in PUBLIC and is_python and not is_linked:
            link = pending_xref("", code.deepcopy(), refdomain="py", reftype="obj", reftarget=f"symshock.{name}")
            code.replace_self(link)


def setup(app):
    app.connect("doctree-read", link_names)
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-process-signature", signature_as_written, priority=400)
    app.connect("missing-reference", link_member)
