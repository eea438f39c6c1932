"""What Linux's control groups, v1 and v2, leave to a container or a batch job.

psutil reports the whole machine. Dask reads the groups too, but not the parents of the
process's own, which is where a batch system sets its limits.

Paths are plain strings, since every job of over a few milliseconds asks, and would feel pathlib.
"""
# ruff: noqa: PTH112, PTH123

import os
import re
from collections.abc import Iterator
from pathlib import Path

_NO_LIMIT = 1 << 62  # v1 writes a number above this where v2 writes "max"

# The kernel drops these caches before it fails a job. Files in /dev/shm are not among them.
_CACHES_V1 = ("total_active_file", "total_inactive_file")
_CACHES_V2 = ("active_file", "inactive_file", "slab_reclaimable")


def free_memory(root: str | Path) -> Iterator[int]:
    """The bytes that are left under each limit."""
    for group, is_v1 in _groups(root, "memory"):
        # Past memory.high a job is not killed, but slowed almost to a halt.
        names = ("memory.limit_in_bytes",) if is_v1 else ("memory.max", "memory.high")
        limit = min(_number(f"{group}/{name}", _NO_LIMIT) for name in names)
        if limit < _NO_LIMIT:
            used = _number(f"{group}/memory.{'usage_in_bytes' if is_v1 else 'current'}", 0)
            stat = dict(re.findall(r"(\w+) (\d+)", _text(f"{group}/memory.stat")))
            cached = sum(int(stat.get(key, 0)) for key in (_CACHES_V1 if is_v1 else _CACHES_V2))
            yield max(limit - max(used - cached, 0), 0)


def cores(root: str | Path) -> Iterator[int]:
    """The cores that each CPU quota can keep busy, rounded up."""
    for group, is_v1 in _groups(root, "cpu"):
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if is_v1 else ("cpu.max",)
        text = " ".join(_text(f"{group}/{name}") for name in names)
        if found := re.fullmatch(r"([1-9]\d*)\s+([1-9]\d*)\s*", text):  # no quota is -1 or max
            yield -(-int(found[1]) // int(found[2]))


def _groups(root: str | Path, controller: str) -> Iterator[tuple[str, bool]]:
    """The folders of this process's group and of its parents, and whether they are of v1.

    A container may have its own group mounted at the top, so that only the last folder exists.
    """
    for listed, path in re.findall(r"(?m)^\d+:([^:\n]*):/(.*)", _text(f"{root}/proc/self/cgroup")):
        if not listed or controller in listed.split(","):
            mount = f"{root}/sys/fs/cgroup/{listed}"
            if listed and not os.path.isdir(mount):  # shared mounts go by several names
                mount = f"{root}/sys/fs/cgroup/{controller}"
            steps = path.split("/") if path else []
            for depth in range(len(steps), -1, -1):
                yield "/".join([mount, *steps[:depth]]), bool(listed)


def _text(path: str) -> str:
    try:
        with open(path, "rb", buffering=0) as file:
            return file.readall().decode(errors="replace")
    except OSError:
        return ""


def _number(path: str, default: int) -> int:
    text = _text(path).strip()
    return int(text) if text.isdecimal() else default
