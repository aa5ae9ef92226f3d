import os

import pytest

from symshock.core.errors import InputError
from symshock.files.writing import write_atomically, write_own


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    target = write_atomically(tmp_path / "figure.png", b"old")

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(target, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_our_own_files_are_replaced_and_removed(tmp_path):
    write_own(tmp_path / "new", {"a.tex": b"1", "a.pdf": b"1"})
    write_own(tmp_path / "new", {"a.tex": b"2", "a.pdf": None})
    assert (tmp_path / "new/a.tex").read_bytes() == b"2"
    assert not (tmp_path / "new/a.pdf").exists()


@pytest.mark.parametrize("content", [b"ours", None])
def test_nothing_is_written_if_one_file_is_somebody_elses(tmp_path, content):
    (tmp_path / "a.pdf").write_bytes(b"theirs")
    with pytest.raises(InputError, match="did not write"):
        write_own(tmp_path, {"a.tex": b"ours", "a.pdf": content})
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"theirs"]


def test_a_file_that_was_edited_is_no_longer_ours(tmp_path):
    (path,) = write_own(tmp_path, {"a.tex": b"1"})
    path.write_bytes(b"1, with the author's remarks")
    with pytest.raises(InputError, match="was changed"):
        write_own(tmp_path, {"a.tex": b"2"})


def test_a_path_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").touch()
    for attempt in (lambda: write_own(tmp_path / "file", {"a": b""}), lambda: write_atomically(tmp_path, b"")):
        with pytest.raises(InputError):
            attempt()
