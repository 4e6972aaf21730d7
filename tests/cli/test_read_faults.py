"""Each write, read and allocation of the reading commands goes wrong in turn."""
import os
import shutil
import unittest

import forged
import trees
from faults import KILLED, FaultTest, needs_own_allocator
from test_unpack import files_in

NEW = {"d/fresh": b"word\n", "d/replaced": trees.text(9000), "link": b"word\n"}
OLD = {"d/replaced": b"old", "link": b"old too"}
UNPACK = ("unpack", "a.sheaf", "-C", "out", "-f", "-j1")


class ReadingUnderFaults(FaultTest):
    def setUp(self):
        super().setUp()
        self.out = self.tmp / "out"
        forged.write(self.tmp / "a.sheaf", forged.folder("d"), *(
            forged.file(name, data, group=int(len(data) < 10)) for name, data in NEW.items()))

    def reset(self):
        shutil.rmtree(self.out, ignore_errors=True)
        trees.write_files(self.out, OLD)

    def check_unpacking(self, call, action, command=UNPACK, **options):
        for result in self.at_every(call, action, *command, before=self.reset, **options):
            self.assertIn(result.returncode, [KILLED] if action == "kill" else [0, 1, 2], result.at)
            found = {name: data for name, data in files_in(self.out).items()
                     if action != "kill" or not os.path.basename(name).startswith(".sheaf-")}
            self.assertLessEqual(OLD.keys(), found.keys(), result.at)
            for name, data in found.items():
                self.assertIn(data, (NEW.get(name), OLD.get(name)), result.at)
            if result.returncode == 0:
                self.assertEqual(found, NEW, result.at)
            elif action != "kill":
                self.assertIn("sheaf: ", result.err, result.at)

    def test_every_write_leaves_each_file_old_or_new(self):
        for action in ("error", "full", "kill"):
            for tmpfile in (True, False):
                self.check_unpacking("write", action, tmpfile=tmpfile)

    def test_every_read(self):
        self.check_unpacking("read", "error")

    @needs_own_allocator
    def test_every_allocation_of_unpack_and_salvage(self):
        self.check_unpacking("allocate", "error")
        self.check_unpacking("allocate", "error", ("salvage", *UNPACK[1:], "--numeric-owner"))

    @needs_own_allocator
    def test_every_allocation_of_cat_grep_and_test(self):
        for command in (("cat", "a.sheaf", "d/*", "./link"), ("test", "a.sheaf"),
                        ("grep", "-noE", "-e", "wo?rd", "-e", "kane", "a.sheaf")):
            expected = self.sheaf(*command).stdout
            for result in self.at_every("allocate", "error", *command, "-j1"):
                if result.returncode == 0:
                    self.assertEqual(result.stdout, expected, result.at)
                else:
                    self.assertIn(result.returncode, [2] if command[0] == "grep" else [1, 2],
                                  result.at)
                    self.assertIn("sheaf: ", result.err, result.at)


if __name__ == "__main__":
    unittest.main()
