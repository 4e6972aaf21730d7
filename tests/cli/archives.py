"""Checks that the tests of the writing commands share."""
import os

from faults import FaultTest


class ArchiveTest(FaultTest):
    def names(self, archive, *patterns):
        return self.sheaf("list", "-0", archive, *patterns).out.split("\0")[:-1]

    def entries(self, archive):
        return {entry["path"]: entry for entry in self.sheaf_json("list", archive)}

    def read(self, name):
        return (self.tmp / name).read_bytes()

    def visible(self, folder="."):
        """All that a run has left in a folder, less the harness's own files."""
        return sorted(set(os.listdir(self.tmp / folder)) - {".store", ".home", ".struck", ".sheaf"})

    def assertHolds(self, archive, folder):
        """The archive verifies, and unpacks to a copy of `folder`."""
        self.sheaf("test", archive)
        self.sheaf("unpack", archive, "-C", "unpacked")
        self.assertSameTree(folder, self.tmp / "unpacked" / folder)
        self.run_program("chmod", "-R", "u+w", "unpacked")
        self.run_program("rm", "-rf", "unpacked")
