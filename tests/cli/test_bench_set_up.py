"""The benchmark scripts install what they need. Stand-ins replace apt and CMake."""
import unittest

from harness import SOURCE, SheafTest

STAND_INS = {
    "dpkg-query": "echo installed bash",
    "apt-cache": "true",
    "apt-get": 'echo "$@" >>"$APT_LOG"',
    "sudo": 'exec "$@"',
    "cmake": "exit 1",
}


class SetUp(SheafTest):
    def installed_by(self, script, *args):
        """The words given to apt-get before the script stops at the build."""
        programs, log = self.tmp / "bin", self.tmp / "apt.log"
        programs.mkdir()
        log.touch()
        for name, body in STAND_INS.items():
            (programs / name).write_text(f"#!/bin/sh\n{body}\n")
            (programs / name).chmod(0o755)
        self.run_program(SOURCE / "tools/bench" / script, "--cache", self.tmp, *args, status=2,
                         env={"PATH": f"{programs}:{self.env['PATH']}", "APT_LOG": str(log),
                              "PYTHONDONTWRITEBYTECODE": "1"})
        return set(log.read_text().split())

    def test_run_installs_the_peers(self):
        words = self.installed_by("run", "--scratch", self.tmp, "--from", self.tmp, "-c", "mine")
        self.assertLessEqual({"cmake", "zip", "squashfs-tools", "p7zip-full"}, words)

    def test_papers_installs_cachegrind_too(self):
        words = self.installed_by("papers", "--corpus", self.tmp)
        self.assertLessEqual({"cmake", "p7zip-full", "valgrind"}, words)


if __name__ == "__main__":
    unittest.main()
