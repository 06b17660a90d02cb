"""A real GIMP with the plug-in installed, kept running and driven through a pair of named pipes."""

import json
import os
import select
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

HERE = Path(__file__).parent
CHECKOUT = HERE.parents[2]
_CACHES = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
CACHE = Path(os.environ.get("INPAINT_GIMP_CACHE") or _CACHES / "inpaint-engine" / "gimp")
VERSIONS = ("3", "2.10")
PATIENCE_SECONDS = int(os.environ.get("INPAINT_TEST_PATIENCE", 180))
_SETTINGS = {
    "3": '(config-version "3.0.4") (show-welcome-dialog no) (color-profile-policy keep) (check-updates no)',
    "2.10": "(color-profile-policy keep)",
}


def why_missing(version):
    """Why that GIMP cannot run here, or None."""
    folder = CACHE / f"gimp{version[0]}"
    if not (folder / "ready").exists():
        skipped = folder / "skipped"
        return skipped.read_text().strip() if skipped.exists() else "it is not set up: run tests/gimp/setup/all.sh"
    if version == "3" and os.geteuid() != 0:
        return "only root can enter its chroot"
    if version == "3" and sys.base_prefix == "/usr":
        return "the system's Python cannot be seen from its chroot: make the environment with pyenv, uv or conda"
    return None


def eventually(condition):
    """Wait until `condition()` is true, and return it."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Editor:
    """Call `start`, then any function of inside/gimp2.py or inside/gimp3.py as a method, then `close`."""

    def __init__(self, version, folder, python=sys.executable):
        self.version, self.folder = version, Path(folder)
        self.profile = self.folder / "prófile 图 with spaces"
        self.plug_in = self.profile / "plug-ins" / "inpaint-engine"
        self.variables, self.shared = {}, []  # More for its environment, and more folders for its chroot
        self.seconds = 0.0  # That the last call took inside GIMP
        if python != sys.executable:
            self.shared += [Path(python).parents[1], Path(python).resolve().parents[1]]
        install = [python, "-P", "-m", "inpaint_engine", "gimp", "install", "--gimp", version]
        subprocess.run([*install, "--profile", self.profile], check=True, stdout=subprocess.DEVNULL)
        (self.profile / "gimprc").write_text(_SETTINGS[version])
        if version == "2.10":
            (self.profile / "plug-ins" / "python-eval.py").symlink_to(CACHE / "gimp2" / "python-eval.py")

    def start(self, display=None):
        """Start GIMP: with its windows on an X `display`, or without any."""
        for name in ("calls", "answers"):
            os.mkfifo(self.folder / name)
        self._calls, self._answers = (os.open(self.folder / name, os.O_RDWR) for name in ("calls", "answers"))
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(self._command(display), stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.call("gimp-version")
        return self

    def close(self):
        started = [psutil.Process(self.process.pid), *self.descendants()] if self.process.poll() is None else []
        os.close(self._calls)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(10)
        for process in started:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        os.close(self._answers)

    def descendants(self, word=""):
        """The processes that GIMP started, with `word` in their command line."""
        found = []
        for process in psutil.Process(self.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                found += [process] if word in " ".join(process.cmdline()) else []
        return found

    def workers(self):
        """The engines that serve this GIMP. They are no children of it."""
        wanted, found = ["--editor", str(self.call("gimp-getpid"))], []
        for process in psutil.process_iter(["cmdline"]):
            found += [process] if (process.info["cmdline"] or [])[-2:] == wanted else []
        return found

    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def send(self, name, *arguments):
        os.write(self._calls, json.dumps([name, arguments], default=str).encode() + b"\n")

    def answer(self):
        line, waited = b"", 0
        while not line.endswith(b"\n"):
            if select.select([self._answers], [], [], 1)[0]:
                line += os.read(self._answers, 1 << 16)
            else:
                waited += 1
                assert self.process.poll() is None and waited < PATIENCE_SECONDS, f"GIMP is silent:\n{self.log()}"
        answer = json.loads(line)
        assert "error" not in answer, answer["error"]
        self.seconds = answer["seconds"]
        return answer["value"]

    def __getattr__(self, name):
        def forward(*arguments):
            self.send(name, *arguments)
            return self.answer()

        return forward

    def _command(self, display):
        script = f"import sys; sys.path.insert(0, '{HERE / 'inside'}'); import serve; serve.serve('{self.folder}')"
        variables = {
            "HOME": self.folder,
            "LANG": "C.UTF-8",
            "PATH": "/usr/bin:/bin" if self.version == "3" else f"{CACHE / 'gimp2' / 'bin'}:/usr/bin:/bin",
            f"GIMP{self.version[0]}_DIRECTORY": self.profile,
            "NO_AT_BRIDGE": 1,
            **self.variables,
            **({"DISPLAY": display} if display else {}),
        }
        program = ["gimp", "--no-splash", "--new-instance"] if display else ["gimp-console", "--no-data"]
        command = ["env", "-i", *(f"{name}={value}" for name, value in variables.items()), *program]
        command += ["--batch-interpreter=python-fu-eval", "--batch", script]
        if self.version == "2.10":
            return command
        shared = ["/tmp", self.folder, CHECKOUT, sys.prefix, sys.base_prefix, Path(sys.executable).resolve().parents[1]]
        shared += self.shared
        enter = ["unshare", "--mount", HERE.parent / "setup" / "enter.sh", CACHE / "gimp3" / "root"]
        return [*enter, *sorted(set(map(str, shared))), "--", *command]
