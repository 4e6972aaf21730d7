"""Makes one call of a command go wrong, through the preloaded fault_shim.c."""
import itertools
import os
import signal
import unittest

from harness import BUILD, SANITIZED, SANITIZER_OPTIONS, SheafTest

SHIM = BUILD / "tests" / "cli" / "libfault_shim.so"
KILLED = -signal.SIGKILL
needs_own_allocator = unittest.skipIf(SANITIZED, "a sanitizer's allocator cannot be made to fail")


class FaultTest(SheafTest):
    skip_repeats = False  # count only the first three calls of malloc or calloc from each place

    def fault(self, call, action, at=1, file=None, tmpfile=True):
        """The environment in which call number `at` of a kind goes wrong.

        call:    "write" (also sync, truncate, link and rename), "read" (pread) or "allocate".
        action:  "error" (EIO or ENOMEM, once), "full" (ENOSPC from then on), or a signal: "kill"
                 (halfway through a write), "interrupt", "terminate" or "stop".
        file:    count only calls on files whose path holds this.
        tmpfile: False plays a file system without O_TMPFILE."""
        return {"LD_PRELOAD": SHIM, "FAULT_CALL": call, "FAULT_ACTION": action, "FAULT_AT": at,
                "FAULT_FILE": file, "FAULT_MARK": self.tmp / ".struck",
                "FAULT_NO_TMPFILE": None if tmpfile else 1,
                "FAULT_SKIP_REPEATS": 1 if self.skip_repeats else None,
                "ASAN_OPTIONS": SANITIZER_OPTIONS["ASAN_OPTIONS"] + ":verify_asan_link_order=0"}

    def at_every(self, call, action, *args, before=None, tmpfile=True, **options):
        """Runs `sheaf` with the fault at its first call, its second and so on until there are no
        more, and yields each result. `before` is called before each run."""
        mark = self.tmp / ".struck"
        for at in itertools.count(1):
            if before:
                before()
            env = self.fault(call, action, at, tmpfile=tmpfile)
            result = self.sheaf(*args, env=env, status=None, **options)
            if not mark.exists():
                self.assertGreater(at, 1, "the fault never struck")
                self.assertEqual(result.returncode, 0, result.err)
                return
            mark.rmdir()
            result.at = f"{action} at {call} {at}: status {result.returncode}, {result.err}"
            yield result

    def start_stopped(self, call, *args, at=1, file=None, tmpfile=True, **options):
        """Starts `sheaf`, and returns once it has stopped just before the call."""
        process = self.start(*args, env=self.fault(call, "stop", at, file, tmpfile), **options)
        event = os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        self.assertEqual(event.si_code, os.CLD_STOPPED)
        (self.tmp / ".struck").rmdir()
        return process

    def resume(self, process):
        """Lets a stopped `sheaf` finish; returns its status and its messages."""
        process.send_signal(signal.SIGCONT)
        messages = process.communicate()[1].decode()
        return process.returncode, messages
