"""Writes a document and its figures to a folder, with a PDF where a TeX engine is installed."""

from __future__ import annotations

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from symshock.core import work
from symshock.core.errors import InputError
from symshock.files.decoding import PathLike
from symshock.files.writing import refuse_foreign, write_own
from symshock.render.document import Document
from symshock.render.figure import image

_ENGINES = ("pdflatex", "xelatex", "lualatex")
_LONGEST_RUN_SECONDS = 300.0


def tex_engine() -> str | None:
    return next(filter(None, map(shutil.which, _ENGINES)), None)


def refuse_taken(folder: PathLike, stem: str) -> None:
    """Call this before the long work, so that a folder that cannot be used is refused at once."""
    refuse_foreign(folder, [f"{stem}.tex", f"{stem}.pdf"])


def write_document(document: Document, folder: PathLike, stem: str) -> list[Path]:
    """Write STEM.tex, its figures and, given TeX, STEM.pdf. No file that symshock did not write is replaced."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9-]*", stem):
        raise InputError("file name", f"{stem!r} may hold only letters, digits and hyphens")
    source, figures = document.assemble(stem)
    files = {f"{stem}.tex": source.encode()}
    files |= {name: image(figures[name], "pdf") for name in work.tracked("drawing", list(figures))}
    engine = tex_engine()
    pdf, complaint = _typeset(engine, files, stem) if engine else (None, "")
    written = write_own(folder, {**files, f"{stem}.pdf": pdf})
    if complaint:
        raise InputError(str(written[0]), f"was written, but TeX could not make its PDF: {complaint}")
    return written


def _typeset(engine: str, files: Mapping[str, bytes], stem: str) -> tuple[bytes | None, str]:
    """The PDF, or else TeX's complaint. TeX runs in a folder of its own, so that it leaves nothing behind."""
    with tempfile.TemporaryDirectory(prefix="symshock-") as scratch:
        for name, content in files.items():
            Path(scratch, name).write_bytes(content)
        command = [engine, "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", f"{stem}.tex"]
        seconds = min(work.seconds_left(), _LONGEST_RUN_SECONDS)
        try:
            run = subprocess.run(command, cwd=scratch, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds)
        except (subprocess.TimeoutExpired, OSError) as error:
            work.checkpoint()
            return None, str(error)
        pdf = Path(scratch, f"{stem}.pdf")
        if run.returncode == 0 and pdf.exists():
            return pdf.read_bytes(), ""
        complaint = re.search(r"(?m)^! (.*)", run.stdout.decode(errors="replace"))
        return None, complaint[1] if complaint else f"it stopped with status {run.returncode}"
