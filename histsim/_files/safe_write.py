"""The one place where a file is written: whole or not at all, and never over an input."""

import contextlib
import os
import shutil
import time
from collections.abc import Iterable
from pathlib import Path

from histsim._errors import InputError, Origin
from histsim._files.text import reason
from histsim._source import Source

_PAUSES = (0.01, 0.1, 0.4)
_LOCKED = "If it is open in Excel or another program, close it; else check that you may write there."


def check_writable(path: str | Path, protected: Iterable[Source] = ()) -> Path:
    """The file that `path` leads to. Call it before a long run, to refuse a bad output path early."""
    origin = Origin(str(path))
    try:
        target = Path(os.path.realpath(path))
        for source in protected:
            if _same_file(target, Path(source.path)):
                cause = f"writing here would overwrite the input {source.name}"
                raise InputError(cause, "Choose another name for the output.", origin)
        if target.exists() and not target.is_file():
            kind = "a folder" if target.is_dir() else "a device or a pipe"
            raise InputError(f"this is {kind}, not a file to write", "Give a file name.", origin)
        if not target.parent.is_dir():
            raise InputError(f"the folder {target.parent} does not exist", "Create it first.", origin)
        if not os.access(target if target.exists() else target.parent, os.W_OK):
            raise InputError("the file or its folder is read-only", "Choose another place.", origin)
    except (OSError, ValueError) as error:
        raise InputError(f"the file cannot be written: {reason(error)}", None, origin) from None
    return target


def write_whole(path: str | Path, data: bytes | str, protected: Iterable[Source] = ()) -> None:
    """Write `data` (text as UTF-8) beside the target, then put it in the target's place in one step."""
    target = check_writable(path, protected)
    draft = target.with_name(f".histsim-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(data.encode("utf-8", "replace") if isinstance(data, str) else data)
            stream.flush()
            os.fsync(stream.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        _replace(draft, target)
    except OSError as error:
        fix = _LOCKED if isinstance(error, PermissionError) else None
        raise InputError(f"the file cannot be written: {reason(error)}", fix, Origin(str(path))) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    """On Windows a virus scanner or a syncing program may hold either file for a moment."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    return os.replace(draft, target)


def _same_file(target: Path, source: Path) -> bool:
    # Another letter case is the same file on Windows, and would shadow a histogram anywhere else.
    if str(target).casefold() == os.path.realpath(source).casefold():
        return True
    return target.exists() and source.exists() and target.samefile(source)
