import pytest

from weber.runtime.machine import available_cores, available_memory


def limits(tmp_path, membership, files):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    (tmp_path / "membership").write_text(membership)
    places = (tmp_path, tmp_path / "membership")
    return available_cores(*places), available_memory(*places)


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n", "memory.max": "1000000\n"}),
        (
            "0::/pod/job\n",
            {
                "pod/cpu.max": "50000 100000",
                "pod/memory.max": "1000000",
                "pod/job/memory.max": "max",
            },
        ),
        (
            "4:cpu,cpuacct:/docker/1\n3:memory:/docker/1\n",
            {
                "cpu/cpu.cfs_quota_us": "100000",
                "cpu/cpu.cfs_period_us": "100000",
                "memory/memory.limit_in_bytes": "1000000",
            },
        ),
    ],
)
def test_follows_the_tightest_control_group(tmp_path, membership, files):
    assert limits(tmp_path, membership, files) == (1, 1_000_000)


def test_no_limit_means_the_whole_machine(tmp_path):
    unlimited = limits(tmp_path, "0::/\n", {"cpu.max": "max 100000", "memory.max": "max"})
    missing = (tmp_path / "none", tmp_path / "none")
    assert unlimited == (available_cores(*missing), available_memory(*missing))
    assert unlimited[1] > 2**28
