"""A real Dask scheduler and its workers, each in a process of its own, on loopback."""

import subprocess
import sys
from contextlib import ExitStack, contextmanager

from distributed import Client

from tests.brokers import free_port


@contextmanager
def cluster(folder, workers):
    """Gives the scheduler's address and the workers' processes."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *local]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        started = [start("worker", address, "--no-nanny", "--nthreads=1") for _ in range(workers)]
        with Client(address, timeout=60) as client:
            client.wait_for_workers(workers)
        yield address, started
