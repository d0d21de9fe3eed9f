"""File names as users give them, and writing that never leaves half a file."""

import errno
import os
import secrets
import stat
from contextlib import suppress
from pathlib import Path

FilePath = str | os.PathLike[str]

# Why a file that can be written may still not be replaceable: its folder is read-only or sticky,
# or the file is mounted on its own, as in a container.
_NOT_REPLACEABLE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.EXDEV)


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name; got {type(path).__name__}")
    return Path(path).expanduser()


def write_file(path: FilePath, content: bytes) -> None:
    """Write a file, so that a failure part-way, as on a full disk, leaves the earlier one whole."""
    target = as_path(path)
    try:
        _write(target, content)
    except OSError as error:
        if error.errno is None:
            raise
        # The user has never heard of the temporary file.
        raise OSError(error.errno, error.strerror, str(target)) from None


def _write(target: Path, content: bytes) -> None:
    try:
        earlier = target.stat()
    except FileNotFoundError:
        _replace(target.resolve(), content, None)
        return
    if not stat.S_ISREG(earlier.st_mode) or _names_a_stream(target):
        target.write_bytes(content)
        return
    # A write-protected file must refuse, although its folder would let it be replaced.
    os.close(os.open(target, os.O_WRONLY))
    try:
        _replace(target.resolve(), content, earlier)
    except OSError as error:
        if error.errno not in _NOT_REPLACEABLE:
            raise
        _overwrite(target, content)


def _names_a_stream(target: Path) -> bool:
    """Whether this is /dev/stdout or the like, which leads to a file that is already open."""
    return target.absolute().parent.as_posix() in ("/dev", "/dev/fd", "/proc/self/fd")


def _replace(target: Path, content: bytes, earlier: os.stat_result | None) -> None:
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            if earlier is not None:
                _copy_permissions(earlier, temporary)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def _copy_permissions(earlier: os.stat_result, path: Path) -> None:
    # Some disks have no permissions, Windows has no chown, and only root may change the owner.
    for owner, group in ((-1, earlier.st_gid), (earlier.st_uid, -1)):
        with suppress(OSError, AttributeError):
            os.chown(path, owner, group)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(earlier.st_mode))


def _overwrite(target: Path, content: bytes) -> None:
    """Write in place. The part beyond the old end goes first, since that is what fills a disk."""
    old_size = target.stat().st_size
    try:
        with target.open("ab") as file:
            file.write(content[old_size:])
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        os.truncate(target, old_size)
        raise
    with os.fdopen(os.open(target, os.O_WRONLY | getattr(os, "O_BINARY", 0)), "wb") as file:
        file.write(content[:old_size])
        file.truncate(len(content))
        os.fsync(file.fileno())
