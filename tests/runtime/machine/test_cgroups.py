"""The limits of containers and batch jobs, from mock files in the kernel's formats."""

import pytest

from rank2kernel.runtime.machine import cgroups, memory, threads
from rank2kernel.values.arguments import thread_count


def machine(root, groups, files):
    listed = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{at}": files[at] for at in files}
    for name, text in listed.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


V2 = {"job/step/memory.max": "max", "job/memory.max": 9000, "job/memory.high": "max"}
V1 = {"memory/memory.limit_in_bytes": 9000, "memory/memory.usage_in_bytes": 8900}
V1_STAT = "active_file 1\ninactive_file 2\ntotal_active_file 4000\ntotal_inactive_file 900"
LEAVING_5000 = {
    "v2, on a parent": ("0::/job/step", V2 | {"job/memory.current": 4000}),
    "v2, full of cache but for shared memory": (
        "0::/job/step",
        V2
        | {
            "job/memory.current": 9000,
            "job/memory.stat": "anon 3000\nfile 5900\nshmem 1000\ninactive_file 200\n"
            "active_file 4700\nslab_reclaimable 100",
        },
    ),
    "v2, memory.high": (
        "0::/job/step",
        V2 | {"job/step/memory.high": 6000, "job/step/memory.current": 1000},
    ),
    "v2, in a namespace": ("0::/", {"memory.max": 5500, "memory.current": 500}),
    "v1, with its own group at the top": (
        "5:cpu:/\n4:memory:/docker/a:b\n0::/",
        V1 | {"memory/memory.stat": V1_STAT},
    ),
    "v1, on a shared mount": ("4:cpuset,memory:/", V1 | {"memory/memory.usage_in_bytes": 4000}),
}


@pytest.mark.parametrize(("groups", "files"), LEAVING_5000.values(), ids=LEAVING_5000)
def test_memory(groups, files, tmp_path):
    assert min(memory.limits(machine(tmp_path, groups, files))) == (5000, "the container's limit")


def test_no_memory_limit(tmp_path):
    files = V1 | {"memory/memory.limit_in_bytes": 9223372036854771712, "memory.max": "max"}
    assert list(cgroups.free_memory(machine(tmp_path, "4:memory:/\n0::/", files))) == []


def v1_quota(mount, quota):
    return {f"{mount}/cpu.cfs_quota_us": quota, f"{mount}/cpu.cfs_period_us": 100000}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/job/step", {"job/step/cpu.max": "max 100000", "job/cpu.max": "250000 100000"}, [3]),
        ("0::/", {"cpu.max": "1000 100000"}, [1]),
        ("3:cpuset:/\n2:cpu,cpuacct:/docker/abc", v1_quota("cpu,cpuacct", 400000), [4]),
        ("2:cpuacct,cpu:/", v1_quota("cpu", 200000), [2]),
        ("2:cpu:/", v1_quota("cpu", -1), []),
        ("", {}, []),
    ],
)
def test_cpu_quotas(groups, files, cores, tmp_path):
    assert list(cgroups.cores(machine(tmp_path, groups, files))) == cores


def test_a_quota_sets_the_default_threads(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cgroups, "cores", lambda _: [8, 3])
    monkeypatch.setattr(threads, "_quota", threads._quota.__wrapped__)
    assert (thread_count(None), thread_count(5)) == (3, 5)
