import errno
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from laserkoop.support.locks import locked

fcntl = pytest.importorskip("fcntl")


def test_holders_take_turns_and_leave_no_file(tmp_path):
    counter = tmp_path / "counter"
    counter.write_text("0")

    def add(_):
        with locked(tmp_path / "lock"):
            count = int(counter.read_text())
            time.sleep(0.002)
            counter.write_text(str(count + 1))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(40)))
    assert counter.read_text() == "40" and list(tmp_path.iterdir()) == [counter]


def test_a_lock_dies_with_its_process(tmp_path):
    script = "import fcntl, sys; f = open(sys.argv[1], 'w'); fcntl.flock(f, 2); print(); input()"
    command = [sys.executable, "-uc", script, tmp_path / "lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with locked(tmp_path / "lock", wait=False) as held:
            assert not held
        holder.kill()
    with locked(tmp_path / "lock", wait=False) as held:
        assert held


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_the_block_runs_at_once(tmp_path, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, "no locks here")

    monkeypatch.setattr(fcntl, "flock", refuse)
    with locked(tmp_path / "lock") as held:
        assert not held
    assert not list(tmp_path.iterdir())
