"""What list and info print, for people and for scripts."""
import base64
import os
import random
import unittest

import trees
from archives import ArchiveTest


def exact(record, key):
    encoded = record.get(key + "_base64")
    return base64.b64decode(encoded) if encoded else record[key].encode()


class Listing(ArchiveTest):
    def pack(self, *names):
        trees.write_files(self.tmp / "docs", {name: b"12345" for name in names})
        self.sheaf("pack", "-C", "docs", ".", "--no-owners", env={"SOURCE_DATE_EPOCH": 86400})

    def test_names_cannot_steer_a_terminal(self):
        shown = {b"a\nb\tc\\": r"a\nb\tc\\", b"b\x1b[2J\x7f": r"b\x1b[2J\x7f", b"c\xe9": r"c\xe9",
                 "d\u009b".encode(): r"d\xc2\x9b", "e\u202e".encode(): r"e\xe2\x80\xae",
                 "f\u00e9\u65e5\U0001f600".encode(): "f\u00e9\u65e5\U0001f600"}
        self.pack(*shown)
        self.assertEqual(self.sheaf("list", "docs.sheaf", env={"LC_ALL": "C"}).out.splitlines(),
                         list(shown.values()))

    def test_json_is_valid_and_exact_for_any_name(self):
        choice = random.Random(1)
        pieces = [bytes([byte])
                  for byte in b'\1\n"\\a\x7f\x80\x9f\xa0\xbf\xc0\xc2\xe0\xed\xf0\xf4\xff']
        pieces += ["\u00e9".encode(), "\U0010ffff".encode(), b"\xed\xa0\x80", b"\xf4\x90\x80\x80"]
        names = {b"".join(choice.choices(pieces, k=choice.randint(1, 5))) for _ in range(400)}
        self.pack(*names)
        entries = self.sheaf_json("list", "docs.sheaf")
        self.assertEqual([exact(entry, "path") for entry in entries], sorted(names))
        for entry in entries:
            is_text = exact(entry, "path").decode(errors="ignore").encode() == exact(entry, "path")
            self.assertEqual("path_base64" not in entry, is_text)

    def test_long_form(self):
        trees.write_files(self.tmp, {"docs/folder/file": b"12345"})
        (self.tmp / "docs/link").symlink_to("folder/file")
        (self.tmp / "docs/folder").chmod(0o1770)
        (self.tmp / "docs/folder/file").chmod(0o4755)
        self.pack()
        self.assertEqual(self.sheaf("list", "-l", "docs.sheaf").out,
                         "drwxrwx--T 0/0         0 1970-01-02 00:00 folder/\n"
                         "-rwsr-xr-x 0/0         5 1970-01-02 00:00 folder/file\n"
                         "lrwxrwxrwx 0/0         0 1970-01-02 00:00 link -> folder/file\n")

    def test_patterns(self):
        self.pack("a/x.txt", "a/y.md", "ab", "b/c/z.txt", "odd[1]", "odd1")
        for patterns, expected in {
            "a": "a a/x.txt a/y.md", "./a/ ab": "a a/x.txt a/y.md ab", "/ab": "ab",
            "*.txt": "a/x.txt b/c/z.txt", "b/?": "b/c b/c/z.txt", "odd[1]": "odd1 odd[1]",
            r"odd\[1]": "odd[1]", ". --exclude=[ab] --exclude=odd*": "ab",
        }.items():
            self.assertEqual(self.names("docs.sheaf", *patterns.split()), expected.split())
        result = self.assertFails("list", "docs.sheaf", "ab", "x.txt", "", status=1,
                                  saying=["x.txt: not found", "sheaf: : not found"])
        self.assertEqual(result.out, "ab\n")

    def test_archive_from_a_pipe_or_a_redirection(self):
        self.pack("a")
        self.assertEqual(self.sheaf("list", "-", input=self.read("docs.sheaf")).out, "a\n")
        self.assertEqual(self.sheaf("list", "/dev/stdin", input=self.read("docs.sheaf")).out, "a\n")
        with open(self.tmp / "docs.sheaf", "rb") as file:
            self.assertEqual(self.sheaf("list", "-", stdin=file, env={"TMPDIR": "none"}).out, "a\n")
        self.assertFails("list", "-", input=b"", env={"TMPDIR": "none"}, saying="$TMPDIR")

    def test_repaired_damage_is_mentioned(self):
        self.pack("a")
        (self.tmp / "docs.sheaf").write_bytes(self.read("docs.sheaf")[:-8] + b"damaged!")
        result = self.sheaf("list", "docs.sheaf")
        self.assertEqual(result.out, "a\n")
        self.assertIn("'sheaf test' tells more", result.err)
        self.assertIn("'sheaf test' tells more", self.sheaf("info", "docs.sheaf").err)


class Info(ArchiveTest):
    def test_figures_add_up_and_no_block_is_decoded(self):
        trees.write_files(self.tmp / "docs",
                          {"noise": trees.noise(16384), "text": trees.text(20000)})
        self.sheaf("pack", "docs", "--block-size", "8K")
        info = self.sheaf_json("info", "--blocks", "docs.sheaf")
        self.assertEqual((info["entries"], info["raw_bytes"], info["archive_bytes"]),
                         (3, 36384, os.path.getsize(self.tmp / "docs.sheaf")))
        self.assertEqual((info["codecs"][0]["name"], info["codecs"][0]["raw_bytes"]),
                         ("store", 16384))
        for codec in info["codecs"]:
            blocks = [block for block in info["blocks"] if block["codec_id"] == codec["id"]]
            self.assertEqual(codec["blocks"], len(blocks))
            self.assertEqual(codec["stored_bytes"], sum(block["stored_bytes"] for block in blocks))
        self.assertRegex(self.sheaf("info", "docs.sheaf").out, r"Unpacked +36,384 bytes +36.4 kB")

        listed = self.names("docs.sheaf")
        with open(self.tmp / "docs.sheaf", "r+b") as file:
            for block in info["blocks"]:
                os.pwrite(file.fileno(), bytes(block["stored_bytes"]), block["offset"])
        self.assertEqual(self.sheaf_json("info", "--blocks", "docs.sheaf"), info)
        self.assertEqual(self.names("docs.sheaf"), listed)


if __name__ == "__main__":
    unittest.main()
