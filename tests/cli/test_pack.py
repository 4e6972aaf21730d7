"""Packing: what goes in under which name, and how it is compressed."""
import os
import pwd
import stat
import threading
import unittest

import trees
from archives import ArchiveTest


class Compression(ArchiveTest):
    def test_collection_is_trained_on_and_the_same_on_any_threads_or_processor(self):
        files = trees.make_collection(self.tmp / "docs", count=200)
        self.sheaf("pack", "docs", "-j2", "--block-size", "8K")
        self.assertHolds("docs.sheaf", "docs")
        info = self.sheaf_json("info", "docs.sheaf")
        self.assertEqual(info["raw_bytes"], sum(map(len, files.values())))
        codecs = {codec["name"]: codec["raw_bytes"] for codec in info["codecs"]}
        self.assertGreaterEqual(codecs["mgram-lz"], 0.9 * info["raw_bytes"])
        again = self.sheaf("pack", "docs", "-o-", "-j1", "--block-size", "8K", "--cpu", "portable")
        self.assertEqual(again.stdout, self.read("docs.sheaf"))

    def test_each_effort_and_codec(self):
        trees.make_collection(self.tmp / "docs", count=12)
        for effort in "--fast", "--best":
            self.sheaf("pack", "-f", "docs", effort)
            self.assertHolds("docs.sheaf", "docs")
        for codec in self.sheaf_json("codecs"):
            with self.subTest(codec["name"]):
                self.sheaf("pack", "-f", "docs", "-c", codec["name"])
                self.assertHolds("docs.sheaf", "docs")
                used = self.sheaf_json("info", "docs.sheaf")["codecs"]
                self.assertEqual([row["id"] for row in used], [codec["id"]])

    def test_small_input_needs_no_dictionary(self):
        (self.tmp / "none").mkdir()
        trees.write_files(self.tmp, {"one/tiny": b"x"})
        trees.make_collection(self.tmp / "six", count=6, size=200)
        for folder in "none", "one", "six":
            self.sheaf("pack", folder)
            self.assertHolds(folder + ".sheaf", folder)
            self.assertEqual(self.sheaf_json("info", folder + ".sheaf")["dictionaries"], [])
        self.assertFalse(self.store.exists())

    def test_incompressible_data_barely_grows(self):
        trees.write_files(self.tmp / "photos",
                          {f"{seed}.jpg": trees.noise(500_000, seed) for seed in range(16)})
        self.sheaf("pack", "photos")
        self.assertHolds("photos.sheaf", "photos")
        self.assertLess(len(self.read("photos.sheaf")), 1.002 * 8_000_000)

    def test_duplicates_are_stored_once(self):
        trees.write_files(self.tmp / "docs", {name: trees.noise(200_000) for name in "abc"})
        self.sheaf("pack", "docs")
        self.assertEqual(self.sheaf_json("info", "docs.sheaf")["content_bytes"], 200_000)

    def test_stored_dictionary(self):
        trees.make_collection(self.tmp / "docs", count=30)
        self.sheaf("dict", "train", "notes", "docs")
        self.sheaf("pack", "docs", "-D", "notes", "-o", "full")
        self.sheaf("pack", "docs", "-D", "notes", "-o", "thin", "--no-embed")
        for archive, embedded in ("full", True), ("thin", False):
            [dictionary] = self.sheaf_json("info", archive)["dictionaries"]
            self.assertEqual((dictionary["name"], dictionary["embedded"]), ("notes", embedded))
            self.assertHolds(archive, "docs")
        self.assertFails("pack", "docs", "-D", "notes", "-c", "store", saying="not for store")

    def test_where_the_store_is(self):
        def looked_in(*options, **env):
            return self.assertFails("pack", ".", "-o-", "-D", "no such name", *options,
                                    env={"SHEAF_STORE": None, **env}).err
        self.assertIn("given", looked_in("--store", "given", SHEAF_STORE="other"))
        self.assertIn("set", looked_in(SHEAF_STORE="set", XDG_DATA_HOME=self.tmp))
        self.assertIn(f"{self.tmp}/sheaf", looked_in(XDG_DATA_HOME=self.tmp))
        self.assertIn(".home/.local/share/sheaf", looked_in(XDG_DATA_HOME="relative"))
        self.assertIn(pwd.getpwuid(os.getuid()).pw_dir + "/.local/share", looked_in(HOME=None))


class Names(ArchiveTest):
    def setUp(self):
        super().setUp()
        trees.write_files(self.tmp, {name: name.encode() for name in (
            "top/a/one.txt", "top/a/two.log", "top/a.b", "top/b/caf\u00e9", "top/b/a/three")})

    def packed(self, *args, **options):
        self.result = self.sheaf("pack", "-f", "-o", self.tmp / "out", *args, **options)
        return self.names("out")

    def test_order_is_depth_first(self):
        self.assertEqual(self.packed("top"), [
            "top", "top/a", "top/a/one.txt", "top/a/two.log", "top/a.b", "top/b", "top/b/a",
            "top/b/a/three", "top/b/caf\u00e9"])

    def test_default_name(self):
        self.sheaf("pack", "top/a//")
        self.sheaf("pack", "top/a.b")
        self.sheaf("pack", "-C", "top/b", ".")
        self.sheaf("pack", "top/a/..")
        self.assertEqual(self.visible(), ["a.b.sheaf", "a.sheaf", "b.sheaf", "top", "top.sheaf"])
        self.assertEqual(self.names("b.sheaf"), ["a", "a/three", "caf\u00e9"])

    def test_paths_are_tidied_as_tar_does(self):
        self.assertEqual(self.packed(".//top/./a.b"), ["top/a.b"])
        self.assertEqual(self.packed(self.tmp / "top/a.b"), [f"{self.tmp}/top/a.b"[1:]])
        self.assertIn("without the leading '/'", self.result.err)
        self.assertEqual(self.packed("../../top/a.b", cwd=self.tmp / "top/a"), ["top/a.b"])
        self.assertIn("without the leading '../../'", self.result.err)
        self.assertEqual(self.packed("top/b/../a.b"), ["a.b"])

    def test_order_and_overlap_of_operands_do_not_matter(self):
        whole = self.sheaf("pack", "top", "-o-").stdout
        self.assertEqual(self.sheaf("pack", "top/b/a", "top", "top/a.b", "./top/", "-o-").stdout,
                         whole)
        found = self.run_program("find", "top", "-depth", "-print0").stdout
        self.assertEqual(self.sheaf("pack", "--null", "-T-", "-o-", input=found).stdout, whole)

    def test_two_files_for_one_name(self):
        self.packed("-C", "top/b", "a", "../a", status=1)
        self.assertIn("../a: left out", self.result.err)
        self.assertEqual(self.names("out"), ["a", "a/three"])

    def test_links_are_followed_only_on_the_way_to_an_operand(self):
        (self.tmp / "link").symlink_to("top/b/a")
        self.assertEqual(self.packed("link"), ["link"])
        self.assertEqual(self.packed("link/"), ["link", "link/three"])

    def test_missing_paths(self):
        self.assertIn("top/a.b", self.packed("top", "top/a/missing", "nowhere", status=1))
        self.assertIn("top/a/missing: cannot read it: No such file", self.result.err)
        self.assertIn("2 problems", self.result.err)
        self.assertFails("pack", "nowhere", saying="nowhere: cannot read it")
        self.assertEqual(self.visible(), ["out", "top"])

    def test_exclude(self):
        self.assertEqual(self.packed("top", "--exclude", "a", "--exclude", "caf?",
                                     env={"LC_ALL": "C"}), ["top", "top/a.b", "top/b"])
        self.assertEqual(self.packed("top", "--exclude=*.log", "--exclude", "./top/b/"),
                         ["top", "top/a", "top/a/one.txt", "top/a.b"])

    def test_no_recursion(self):
        self.assertEqual(self.packed("--no-recursion", "top", "top/a.b"), ["top", "top/a.b"])

    def test_lists_as_editors_save_them(self):
        names = ["top/a.b", "top/b/caf\u00e9"]
        for text in "{}\n{}\n", "{}\r\n{}", "{}\r{}\r", "\ufeff{}\r\n\r\n \t\n\ufeff{}\n\n":
            encodings = ["utf-8"] + ["utf-16-le", "utf-16-be", "utf-32-le"] * (text[0] != "{")
            for encoding in encodings:
                with self.subTest(text=text, encoding=encoding):
                    (self.tmp / "list").write_bytes(text.format(*names).encode(encoding))
                    self.assertEqual(self.packed("-T", "list"), names)

    def test_blanks_around_a_line_count_only_if_the_file_has_them(self):
        trees.write_files(self.tmp, {"top/end ": b"", "top/end": b""})
        self.assertEqual(self.packed("-T-", input=b" top/a.b \t\r\ntop/end \n"),
                         ["top/a.b", "top/end "])

    def test_list_in_a_legacy_encoding_is_not_guessed_at(self):
        self.packed("-T-", input="top/a.b\ntop/b/caf\u00e9".encode("cp1252"), status=1)
        self.assertIn("is not UTF-8", self.result.err)

    def test_list_with_zero_bytes_is_exact(self):
        trees.write_files(self.tmp, {"line\nend\r": b"", " ": b"", "-": b""})
        self.assertEqual(self.packed("--null", "-T-", input=b"line\nend\r\0\0 \0-"),
                         [" ", "-", "line\nend\r"])
        self.assertFails("pack", "-ox", "-T-", input=b"a\0b\0", saying="--null")
        self.assertFails("pack", "-ox", "-T-", input=b"\xff\xfe\0\xd8a", saying="UTF-16")
        self.assertFails("pack", "-ox", "-T", "nolist", saying="nolist: cannot read")

    def test_empty_list_gives_an_empty_archive(self):
        self.assertEqual(self.packed("-T-", input=b""), [])

    def test_standard_input_as_a_document(self):
        text = trees.text(70_000)
        self.assertEqual(self.packed("-", "top/a.b", "--stdin-name", "log", input=text),
                         ["log", "top/a.b"])
        self.assertEqual(self.sheaf("cat", "out", "log").stdout, text)
        self.assertFails("pack", "-ox", "-", "-T-", saying="only once")

    def test_archive_leaves_itself_out(self):
        expected = self.packed("top")
        for tmpfile in True, False, True:
            self.sheaf("pack", "-f", "top", "-o", "top/self",
                       env=self.fault("", "", tmpfile=tmpfile))
            self.assertEqual(self.names("top/self"), expected)
        with open(self.tmp / "top/self", "wb") as redirected:
            self.assertIn("itself", self.sheaf("pack", "top", "-o-", stdout=redirected).err)
        self.assertEqual(self.names("top/self"), expected)


class Output(ArchiveTest):
    def setUp(self):
        super().setUp()
        trees.write_files(self.tmp, {"docs/a": b"text", "old": b"precious"})
        self.expected = self.sheaf("pack", "docs", "-o-").stdout

    def test_nothing_is_replaced_without_force(self):
        self.assertFails("pack", "docs", "-o", "old", saying="old: already exists; -f")
        self.assertEqual(self.read("old"), b"precious")

    def test_file_packed_over_itself_is_not_lost(self):
        self.sheaf("pack", "old", "-fo", "old")
        self.assertEqual(self.sheaf("cat", "old", "old").stdout, b"precious")

    def test_replacing_keeps_the_mode_and_a_link(self):
        (self.tmp / "old").chmod(0o600)
        (self.tmp / "link").symlink_to("old")
        self.sheaf("pack", "docs", "-fo", "link")
        self.assertEqual(self.read("old"), self.expected)
        self.assertEqual(stat.S_IMODE((self.tmp / "old").stat().st_mode), 0o600)
        self.assertTrue((self.tmp / "link").is_symlink())

    def test_new_archive_obeys_the_umask(self):
        self.sheaf("pack", "docs", preexec_fn=lambda: os.umask(0o027))
        self.assertEqual(stat.S_IMODE((self.tmp / "docs.sheaf").stat().st_mode), 0o640)

    def test_places_that_cannot_be_written(self):
        self.assertFails("pack", "docs", "-o", "no/such", saying="no/such: cannot create")
        self.assertFails("pack", "docs", "-fo", "docs", saying="is a folder")
        self.assertFails("pack", "docs", "-o", "/dev/full", saying="No space left")

    def test_fifo_is_written_in_place(self):
        os.mkfifo(self.tmp / "fifo")
        got = []
        reader = threading.Thread(target=lambda: got.append(self.read("fifo")), daemon=True)
        reader.start()
        self.sheaf("pack", "docs", "-o", "fifo")
        reader.join()
        self.assertEqual(got, [self.expected])


if __name__ == "__main__":
    unittest.main()
