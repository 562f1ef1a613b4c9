"""Run SDPA in a process of its own, which is this file as a script.

SDPA calls `exit` when it dislikes a matrix, and writes its complaints from C++, past `sys.stdout`.
In the user's process, the first would end the program, and hiding the second would hide what other
threads print. The script imports nothing of ours, so it starts fast, and it serves many solves.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import suppress
from tempfile import TemporaryFile
from typing import Any

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_LAST_WORDS = 200  # characters


class _Server:
    """One such process. Requests and answers are pickles on its standard input and output."""

    def __init__(self) -> None:
        self._log = TemporaryFile("a+b", buffering=0)  # noqa: SIM115  (`close` closes it)
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        )

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def ask(self, arguments: tuple[Any, ...]) -> Any:
        assert self._process.stdin is not None
        assert self._process.stdout is not None
        try:
            pickle.dump(arguments, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            self._process.stdin.flush()
            return pickle.load(self._process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            self._process.wait()
            last_words = " ".join(self.printed().split())[-_LAST_WORDS:]
            raise RuntimeError(f"it ended its process, with the words {last_words!r}") from None

    def printed(self) -> str:
        """What it has printed since the last call."""
        self._log.seek(0)
        text = self._log.read().decode(errors="replace")
        self._log.truncate(0)
        return text

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process, self._log:
            pass


_IDLE: dict[int, list[_Server]] = defaultdict(list)  # by process, since a fork must not share one


def solve_apart(*arguments: Any) -> tuple[Any, str]:
    """The result of `sdpap`'s `solve_sdpa`, and what it printed. Each thread gets a process."""
    server = _idle_server()
    try:
        answer = server.ask(arguments)
    except BaseException:  # Ctrl-C too
        server.close()
        raise
    printed = server.printed()
    _IDLE[os.getpid()].append(server)
    return answer, printed


def _idle_server() -> _Server:
    with suppress(IndexError):
        while True:
            server = _IDLE[os.getpid()].pop()
            if server.is_alive:
                return server
            server.close()
    return _Server()


@atexit.register
def _close_all() -> None:
    for server in _IDLE.pop(os.getpid(), []):
        server.close()


def _serve() -> None:
    """Answer requests until the other end of standard input is closed."""
    import ctypes

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    from sdpap.sdpacall.sdpacall import solve_sdpa

    with suppress(EOFError, BrokenPipeError):
        while True:
            answer = solve_sdpa(*pickle.load(sys.stdin.buffer))
            with suppress(OSError, TypeError):  # there is no such library on Windows
                ctypes.CDLL(None).fflush(None)
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


if __name__ == "__main__":
    _serve()
