import signal
import unittest

import forged
import trees
from forged import file, folder, symlink
from harness import SheafTest

LARGE = trees.noise(3 << 20)


class Cat(SheafTest):
    def forge(self, *entries):
        forged.write(self.tmp / "a.sheaf", *entries)

    def cat(self, *args, **options):
        return self.sheaf("cat", "a.sheaf", *args, **options)

    def test_documents_come_in_the_order_asked(self):
        self.forge(file("a", "1"), file(b"d/\xe9\n", "2"), file("empty", ""), file("-dash", "3"),
                   file("holed", "4", hole=200_000), file("large", LARGE))
        result = self.cat("-j3", "--", b"./d//\xe9\n", "empty", "large", "/a", "-dash", "holed",
                          "a")
        self.assertEqual(result.stdout, b"2" + LARGE + b"13" + bytes(200_000) + b"41")
        self.assertEqual(result.err, "")

    def test_a_name_comes_before_a_glob(self):
        self.forge(file("a*", "star"), file("ab", "1"), file("ac/d", "2"))
        self.assertEqual(self.cat("a*").out, "star")
        self.assertEqual(self.cat("a[b-z]*").out, "12")

    def test_symbolic_links_are_followed_within_the_archive(self):
        (self.tmp / "on-disk").write_text("not from the archive")
        self.forge(file("v2/doc", "text"), symlink("latest", "v2"),
                   symlink("x/y", "../latest/./doc"), symlink("loop", "loop"),
                   symlink("up", "../v2/doc"), symlink("dangling", "on-disk"),
                   symlink("absolute", self.tmp / "on-disk"))
        self.assertEqual(self.cat("latest/doc", "x/y").out, "texttext")
        for name, why in {"loop": "loop", "up": "out of the archive", "dangling": "to nothing",
                          "absolute": "out of the archive"}.items():
            result = self.assertFails("cat", "a.sheaf", name, saying=[name, why], status=1)
            self.assertEqual(result.out, "")

    def test_what_has_no_content_is_named_and_the_rest_printed(self):
        self.forge(folder("stored"), file("implied/doc", "text"))
        result = self.cat("gone", "stored", "implied", "implied/doc", status=1)
        self.assertEqual(result.out, "text")
        for message in ("gone: not found", "stored: is a folder", "implied: is a folder"):
            self.assertIn(message, result.err)

    def test_output_stops_before_damage(self):
        self.forge(file("large", LARGE))
        forged.flip(self.tmp / "a.sheaf", LARGE[1_000_000:1_000_020])
        for threads in (1, 4):
            result = self.cat("large", "-j", threads, status=1)
            self.assertEqual(result.stdout, LARGE[:1_000_000 // 4096 * 4096])

    def test_a_closed_pipe_is_quiet_and_a_full_disk_is_not(self):
        self.forge(file("large", LARGE))
        process = self.start("cat", "a.sheaf", "large")
        process.stdout.read(10)
        process.stdout.close()
        self.assertEqual((process.stderr.read(), process.wait()), (b"", -signal.SIGPIPE))
        with open("/dev/full", "wb") as full:
            self.assertFails("cat", "a.sheaf", "large", stdout=full, saying="No space left")


if __name__ == "__main__":
    unittest.main()
