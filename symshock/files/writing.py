"""Writes files so that none is ever half-written, and none of the user's own is overwritten by a report."""

from __future__ import annotations

import hashlib
import json
import os
import secrets
from collections.abc import Mapping
from pathlib import Path

from symshock.core.errors import InputError
from symshock.files.decoding import PathLike, path_text, refusing

_MANIFEST = ".symshock-files.json"


def write_atomically(path: PathLike, content: bytes) -> Path:
    named = Path(path_text(path, "output"))
    with refusing(named, "written"):
        if named.exists() and not named.is_file():
            raise InputError(str(named), "cannot be written: it is not an ordinary file")
        target = named.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".symshock-{secrets.token_hex(8)}.part")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    return named


def refuse_foreign(folder: PathLike, names: list[str]) -> None:
    """Raise unless each of these files is absent, or still as `write_own` left it."""
    home = Path(path_text(folder, "output"))
    with refusing(home, "written"):
        if home.exists() and not home.is_dir():
            raise InputError(str(home), "this is a file, but a folder is needed")
        manifest = _read_manifest(home)
        for name in names:
            path = home / name
            if path.is_symlink() or (path.exists() and _digest(path.read_bytes()) not in manifest.get(name, ())):
                cause = "it was changed since symshock wrote it" if name in manifest else "symshock did not write it"
                raise InputError(str(path), f"not overwritten, because {cause}; move it, or choose another folder")


def write_own(folder: PathLike, contents: Mapping[str, bytes | None]) -> list[Path]:
    """Write all of these files, or none if one would replace somebody else's. None removes an outdated file of ours."""
    refuse_foreign(folder, list(contents))
    home = Path(path_text(folder, "output"))
    manifest = _read_manifest(home)
    new = {name: content for name, content in contents.items() if content is not None}
    digests = {name: [_digest(content)] for name, content in new.items()}
    # Until all are written, the old content and the new are both ours, so that an interrupted run can be repeated.
    _write_manifest(home, manifest | {name: manifest.get(name, []) + digest for name, digest in digests.items()})
    written = [write_atomically(home / name, content) for name, content in new.items()]
    with refusing(home, "written"):
        for name in contents.keys() - new.keys():
            (home / name).unlink(missing_ok=True)
    _write_manifest(home, {name: known for name, known in manifest.items() if name not in contents} | digests)
    return written


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_manifest(home: Path) -> dict[str, list[str]]:
    path = home / _MANIFEST
    if not path.exists():
        return {}
    try:
        return {name: list(digests) for name, digests in json.loads(path.read_bytes())["sha256"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(str(path), "this list of symshock's own files is damaged; choose another folder") from None


def _write_manifest(home: Path, manifest: Mapping[str, list[str]]) -> None:
    write_atomically(home / _MANIFEST, json.dumps({"sha256": manifest}, indent=1).encode())
