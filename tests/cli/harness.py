"""Runs the built command as a user would, in a scratch folder with its own home and store."""
import json
import os
import pty
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import trees

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SHEAF_BUILD", SOURCE / "build")).resolve()
SHEAF = BUILD / "sheaf"
SANITIZED = bool(re.search(r"^SHEAF_SANITIZE:\w+=.", (BUILD / "CMakeCache.txt").read_text(), re.M))
IS_ROOT = os.geteuid() == 0
NOBODY = 65534
TIMEOUT = 300

# A sanitizer's usual exit status, 1, would pass for "some entries failed".
SANITIZER_OPTIONS = {name + "SAN_OPTIONS": "exitcode=99" for name in ("A", "UB", "T", "L")}


def arguments(args):
    return [arg if isinstance(arg, (bytes, os.PathLike)) else str(arg) for arg in args]


class SheafTest(unittest.TestCase):
    """Each test gets `self.tmp`, which is also the current folder of what it runs."""

    def setUp(self):
        self.tmp = Path(tempfile.mkdtemp(prefix="sheaf-test-")).resolve()
        self.addCleanup(self.remove_scratch)
        self.store = self.tmp / ".store"
        self.env = {"PATH": os.environ["PATH"], "HOME": str(self.tmp / ".home"),
                    "SHEAF_STORE": str(self.store), "TMPDIR": str(self.tmp),
                    "LC_ALL": "C.UTF-8", "TZ": "UTC", "TERM": "xterm", **SANITIZER_OPTIONS}
        self.program = SHEAF

    def remove_scratch(self):
        # These two cope with paths past PATH_MAX, as shutil does not.
        if not IS_ROOT:
            subprocess.run(["chmod", "-R", "u+rwx", self.tmp], check=False)
        subprocess.run(["rm", "-rf", self.tmp], check=True)

    def process_options(self, env, options):
        """`env` adds to the test's environment; a value of None removes a variable."""
        merged = {**self.env, **(env or {})}
        defaults = {"cwd": self.tmp, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE,
                    "env": {key: str(value) for key, value in merged.items() if value is not None}}
        if "input" not in options:
            defaults["stdin"] = subprocess.DEVNULL
        return {**defaults, **options}

    def run_program(self, *args, status=0, env=None, **options):
        """Runs any program and checks its status: a number, a tuple of them, or None for any.

        The result has `stdout` and `stderr` as bytes, and `out` and `err` as text. Other keywords
        (input, cwd, stdin, stdout...) go to subprocess.run."""
        result = subprocess.run(arguments(args), timeout=TIMEOUT,
                                **self.process_options(env, options))
        result.out = (result.stdout or b"").decode(errors="surrogateescape")
        result.err = (result.stderr or b"").decode(errors="backslashreplace")
        if status is not None:
            allowed = status if isinstance(status, tuple) else (status,)
            self.assertIn(result.returncode, allowed, f"{args}\n{result.err}")
        return result

    def sheaf(self, *args, **options):
        return self.run_program(self.program, *args, **options)

    def sheaf_json(self, *args, **options):
        return json.loads(self.sheaf(*args, "--json", **options).stdout.decode())

    def sheaf_as_user(self, *args, **options):
        """Runs without root's powers. Root first hands the scratch folder over to `nobody`."""
        if not IS_ROOT:
            return self.sheaf(*args, **options)
        copy = self.tmp / ".sheaf"  # the build may lie where nobody else can reach it
        subprocess.run(["cp", SHEAF, copy], check=True)
        subprocess.run(["chown", "-hR", f"{NOBODY}:{NOBODY}", self.tmp], check=True)

        def drop_root():
            os.setgroups([])
            os.setgid(NOBODY)
            os.setuid(NOBODY)
        return self.run_program(copy, *args, preexec_fn=drop_root, **options)

    def start(self, *args, env=None, **options):
        """Starts `sheaf` and returns its Popen; it is killed if it outlives the test."""
        process = subprocess.Popen(arguments((self.program, *args)),
                                   **self.process_options(env, options))
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def sheaf_on_terminal(self, *args, streams=("stdout", "stderr"), **options):
        """Returns the exit status and all that reached the terminal."""
        master, slave = pty.openpty()
        process = self.start(*args, **{stream: slave for stream in streams}, **options)
        os.close(slave)
        shown = b""
        with open(master, "rb", buffering=0) as terminal:
            try:
                while chunk := terminal.read(65536):
                    shown += chunk
            except OSError:  # EIO is how a terminal says that its other end has closed
                pass
        return process.wait(TIMEOUT), shown.decode()

    def assertFails(self, *args, saying=(), status=2, **options):
        """Runs `sheaf`, which must fail with a message that holds each of `saying`."""
        result = self.sheaf(*args, status=status, **options)
        for text in [saying] if isinstance(saying, str) else saying:
            self.assertIn(text, result.err)
        return result

    def assertSameTree(self, expected, actual, ignore=()):
        """Compares two folders with their metadata; `ignore` names fields of trees.snapshot."""
        self.assertEqual(trees.differences(self.tmp / expected, self.tmp / actual, ignore), [])
