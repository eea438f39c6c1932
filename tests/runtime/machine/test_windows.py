"""What Windows does otherwise, brought about by mocks."""

import errno
import os
import sys
from pathlib import Path

import pytest

import rank2kernel as rk
from rank2kernel.cli.process import main
from rank2kernel.runtime.compiling import store
from rank2kernel.runtime.machine import files


def test_a_folder_that_refuses_is_tried_once(tmp_path, monkeypatch):
    tried = []

    def refuse(path, *_, **__):
        tried.append(Path(path).parent)
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as windows:
        windows.setattr(os, "open", refuse)
        windows.setattr(os, "access", lambda *_: True)  # it sees no access list
        found = store._folders.__wrapped__(str(tmp_path))
    assert found.writable is None
    assert tried == list(found.searched)


def test_a_draft_is_closed_so_that_it_can_be_removed(tmp_path, monkeypatch):
    unlink = Path.unlink

    def unlink_unless_open(path):
        if any(os.path.realpath(each) == str(path) for each in Path("/proc/self/fd").iterdir()):
            raise PermissionError(errno.EACCES, "The file is being used by another process")
        unlink(path)

    def write_and_be_stopped():
        with files.atomic(target) as file:
            file.write(b"new")
            rk.discard_drafts()
            assert list(tmp_path.iterdir()) == [target]

    (target := tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(Path, "unlink", unlink_unless_open)
    with pytest.raises(OSError, match="Bad file descriptor"):
        write_and_be_stopped()
    assert target.read_text() == "old"


@pytest.mark.parametrize(
    ("platform", "name", "status"), [("win32", None, 141), ("win32", "a?b", 2), ("linux", None, 2)]
)
def test_a_closed_pipe_is_an_invalid_argument(platform, name, status, monkeypatch, capsys):
    def write(_):
        windows.setattr(sys, "platform", platform)
        raise OSError(errno.EINVAL, "Invalid argument", name)

    with monkeypatch.context() as windows:
        windows.setattr(sys.stdout, "write", write)
        assert main(["info", "su3", "8"]) == status
    assert (capsys.readouterr().err == "") == (status == 141)
