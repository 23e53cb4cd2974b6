"""A real nats-server on loopback."""

import signal
import socket
import subprocess
import sysconfig
from pathlib import Path


class NatsServer:
    def __init__(self, folder, settings="", jetstream=True):
        with socket.create_server(("127.0.0.1", 0)) as listener:
            self.port = listener.getsockname()[1]
        self.url = f"nats://127.0.0.1:{self.port}"
        self.store = folder / "jetstream"
        (folder / "nats.conf").write_text(f"listen: 127.0.0.1:{self.port}\n{settings}")
        self._command = [Path(sysconfig.get_path("scripts")) / "nats-server", "--config", folder / "nats.conf"]
        self._command += ["--jetstream", "--store_dir", folder] if jetstream else []

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self._process = subprocess.Popen(self._command, stderr=subprocess.PIPE, text=True)
        for line in self._process.stderr:
            if "Server is ready" in line:
                return
        raise RuntimeError("nats-server did not start")

    def kill(self):
        self._process.kill()
        self._process.wait()
        self._process.stderr.close()

    def pause(self):
        self._process.send_signal(signal.SIGSTOP)

    def resume(self):
        self._process.send_signal(signal.SIGCONT)
