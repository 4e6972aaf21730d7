"""Each allocation of training, encoding, decoding and the store goes wrong in turn."""
import shutil
import unittest

import trees
from faults import FaultTest, needs_own_allocator


@needs_own_allocator
class WithoutMemory(FaultTest):
    skip_repeats = True  # training allocates thousands of times in a loop

    def setUp(self):
        super().setUp()
        self.text = trees.text(1500)
        trees.write_files(self.tmp, {"doc": self.text})

    def check(self, *command, **options):
        """Yields the output of each run that got by; the others must say what went wrong."""
        for result in self.at_every("allocate", "error", *command, "-j1", **options):
            self.assertIn(result.returncode, (0, 1, 2), result.at)
            if result.returncode:
                self.assertIn("memory", result.err, result.at)
            else:
                yield result.stdout

    def test_each_codec_with_a_dictionary(self):
        for codec in "mgram-lz", "mgram":
            with self.subTest(codec):
                pack = ["pack", "--fast", "-c", codec, "doc", "-o-"]
                archive = self.sheaf(*pack).stdout
                self.assertLessEqual(set(self.check(*pack)), {archive})
                (self.tmp / "a.sheaf").write_bytes(archive)
                self.assertLessEqual(set(self.check("cat", "a.sheaf", "doc")), {self.text})

    def test_the_store(self):
        self.sheaf("dict", "train", "--fast", "notes", "doc")
        exported = self.sheaf("dict", "export", "notes", "-o-").stdout
        (self.tmp / "notes.dict").write_bytes(exported)
        pack = ["pack", "-D", "notes", "--no-embed", "doc", "-o-"]
        archive = self.sheaf(*pack).stdout
        self.assertLessEqual(set(self.check(*pack)), {archive})
        (self.tmp / "a.sheaf").write_bytes(archive)
        self.assertLessEqual(set(self.check("cat", "a.sheaf", "doc")), {self.text})
        for _ in self.check("dict", "import", "notes.dict",
                            before=lambda: shutil.rmtree(self.store, ignore_errors=True)):
            self.assertEqual(self.sheaf("dict", "export", "notes", "-o-").stdout, exported)


if __name__ == "__main__":
    unittest.main()
