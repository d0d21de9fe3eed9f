"""A save either replaces a file whole, or leaves it as it was."""

import errno
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

import lattice_widgets as lw
from lattice_widgets.storage.paths import write_file

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "kept").write_bytes(b"earlier")
    return tmp_path / "kept"


@pytest.mark.parametrize("name", ["map.npz", "map.fits", "curve.csv"])
def test_a_full_disk_leaves_the_earlier_file(tmp_path, monkeypatch, name):
    saved, path = lw.load_map(Path(__file__).with_name("map-format-1.npz")), tmp_path / name
    path.write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(OSError, match=name):
        lw.save_light_curve(saved.lens, 0, 1, path) if "csv" in name else lw.save_map(saved, path)
    assert path.read_bytes() == b"earlier" and list(tmp_path.iterdir()) == [path]


@posix
def test_permissions_and_links_are_kept(earlier):
    earlier.chmod(0o640)
    (link := earlier.with_name("link")).symlink_to(earlier)
    write_file(link, b"new")
    assert link.is_symlink() and earlier.read_bytes() == b"new"
    assert stat.S_IMODE(earlier.stat().st_mode) == 0o640


@pytest.mark.parametrize("content", [b"new", b"new, and longer"])
def test_a_file_that_cannot_be_replaced_is_written_in_place(earlier, monkeypatch, content):
    monkeypatch.setattr(Path, "replace", failing(errno.EACCES))
    write_file(earlier, content)
    assert earlier.read_bytes() == content and list(earlier.parent.iterdir()) == [earlier]


@posix
def test_pipes_and_standard_output(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        write_file(tmp_path / "pipe", b"new")
        assert pipe.read() == b"new"
    script = "from lattice_widgets.storage.paths import *; write_file('/dev/stdout', b'new')"
    with (tmp_path / "output").open("w+b") as output:
        subprocess.run([sys.executable, "-c", script], stdout=output, check=True)
        output.seek(0)
        assert output.read() == b"new"


def test_an_error_names_the_users_path(tmp_path):
    with pytest.raises(FileNotFoundError) as error:
        write_file(tmp_path / "absent" / "curve.csv", b"")
    assert error.value.filename == str(tmp_path / "absent" / "curve.csv")
