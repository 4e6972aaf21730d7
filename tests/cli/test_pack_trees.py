"""Packing real file trees: odd names, odd files, and files that will not keep still."""
import os
import resource
import socket
import stat
import unittest

import trees
from archives import ArchiveTest
from harness import IS_ROOT


class Trees(ArchiveTest):
    def test_awkward_tree_in_any_locale(self):
        trees.make_awkward_tree(self.tmp / "tree")
        self.sheaf("pack", "--fast", "tree")
        self.assertHolds("tree.sheaf", "tree")
        self.assertEqual(self.sheaf("pack", "--fast", "tree", "-o-", env={"LC_ALL": "C"}).stdout,
                         self.read("tree.sheaf"))

    def test_named_path_past_path_max(self):
        trees.make_deep_file(self.tmp)
        path = b"/".join([trees.DEEP_NAME] * trees.DEEP_LEVELS + [b"bottom"])
        self.sheaf("pack", path)
        self.assertEqual(self.sheaf("cat", "bottom.sheaf", path).stdout, b"past PATH_MAX\n")

    def test_deeper_than_the_limit_on_open_files(self):
        trees.write_files(self.tmp, {"d/" * depth + "z": b"" for depth in range(1, 151)})
        self.sheaf("pack", "d",
                   preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)))
        self.assertEqual(len(self.names("d.sheaf")), 300)

    def test_sparse_file_past_4_gib(self):
        with open(self.tmp / "huge", "wb") as file:
            file.seek(5 << 30)
            file.write(b"far out")
            file.truncate(6 << 30)
        if (self.tmp / "huge").stat().st_blocks > 1000:
            self.skipTest("the file system has no holes")
        self.sheaf("pack", "huge")
        entry = self.entries("huge.sheaf")["huge"]
        self.assertEqual(entry["size"], 6 << 30)
        self.assertLess(entry["data_size"], 4 << 20)
        self.sheaf("unpack", "huge.sheaf", "-C", "out")
        with open(self.tmp / "out/huge", "rb") as file:
            file.seek((5 << 30) - 1)
            self.assertEqual(file.read(9), b"\0far out\0")
            self.assertEqual(file.seek(0, os.SEEK_END), 6 << 30)

    def test_file_that_claims_to_be_empty(self):
        self.sheaf("pack", "-C", "/proc", "version")
        with open("/proc/version", "rb") as file:
            self.assertEqual(self.sheaf("cat", "version.sheaf", "version").stdout, file.read())

    def test_device_and_set_id_bits_are_recorded(self):
        trees.write_files(self.tmp, {"tool": b""})
        (self.tmp / "tool").chmod(0o4755)
        self.sheaf("pack", "-o", "out", "/dev/null", "tool")
        entries = self.entries("out")
        self.assertEqual([entries["dev/null"][key] for key in ("type", "device_major",
                                                               "device_minor")],
                         ["char_device", 1, 3])
        self.assertEqual(entries["tool"]["mode"], 0o4755)

    @unittest.skipUnless(IS_ROOT, "only root can put attributes on a link")
    def test_attributes_of_a_symbolic_link(self):
        (self.tmp / "docs").mkdir()
        (self.tmp / "docs/link").symlink_to("nowhere")
        try:
            os.setxattr(self.tmp / "docs/link", "trusted.note", b"x" * 900, follow_symlinks=False)
        except OSError:
            self.skipTest("the file system refuses trusted attributes")
        for path in "docs", "docs/link":
            self.sheaf("pack", "-fo", "out", path)
            self.assertEqual(self.entries("out")["docs/link"]["xattrs"],
                             [{"name": "trusted.note", "value": "x" * 900}])

    def test_reproducible_archives(self):
        archives = set()
        for copy, order in ("one", "ab"), ("two", "ba"):
            trees.write_files(self.tmp / copy, {name: name.encode() for name in order})
            os.utime(self.tmp / copy / "a", ns=(0, 999_000_000_123))
            trees.set_xattr(self.tmp / copy / "a", "user.copy", copy.encode())
            if IS_ROOT:
                os.chown(self.tmp / copy / "b", ord(order[0]), 0)
            self.sheaf("pack", "-fo", "out", "-C", copy, ".", "--no-owners", "--no-xattrs",
                       env={"SOURCE_DATE_EPOCH": 1000})
            archives.add(self.read("out"))
        self.assertEqual(len(archives), 1)
        self.assertEqual([(entry["mtime"], entry["mtime_ns"])
                          for entry in self.entries("out").values()], [(999, 123), (1000, 0)])
        self.assertFails("pack", "one", env={"SOURCE_DATE_EPOCH": "today"}, saying="'today'")


class Trouble(ArchiveTest):
    def setUp(self):
        super().setUp()
        self.files = trees.write_files(self.tmp / "docs", {
            name: trees.text(3000, name) for name in ("first", "middle", "sub/inner", "tail")})

    def assertPacked(self, *names):
        self.sheaf("test", "docs.sheaf")
        entries = self.entries("docs.sheaf")
        self.assertEqual([path for path in entries if entries[path]["type"] == "file"],
                         ["docs/" + name for name in names])
        for name in set(names) - {"middle"}:
            self.assertEqual(self.sheaf("cat", "docs.sheaf", "docs/" + name).stdout,
                             self.files[name])

    def pack_while(self, disturb):
        """Disturbs the tree just before `middle` is read."""
        process = self.start_stopped("read", "pack", "--fast", "docs", file="docs/middle")
        disturb(self.tmp / "docs")
        status, messages = self.resume(process)
        self.assertEqual(status, 1, messages)
        return messages

    def test_socket(self):
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(self.tmp / "docs/socket"))
        self.assertFails("pack", "docs", status=1, saying="docs/socket: is a socket")
        self.assertPacked(*self.files)

    def test_unreadable_file_and_folder(self):
        (self.tmp / "docs/middle").chmod(0)
        (self.tmp / "docs/sub").chmod(stat.S_IXUSR)
        messages = self.sheaf_as_user("pack", "docs", status=1).err
        self.assertEqual(messages.count("docs/middle: cannot read it: Permission denied"), 1)
        self.assertEqual(messages.count("docs/sub: cannot list it: Permission denied"), 1)
        self.assertPacked("first", "tail")

    def test_read_error(self):
        self.assertFails("pack", "--fast", "docs", status=1,
                         env=self.fault("read", "error", file="docs/middle"),
                         saying=["docs/middle: cannot read it: Input/output error", "1 problem,"])
        self.assertPacked("first", "sub/inner", "tail")

    def test_file_grows(self):
        messages = self.pack_while(lambda docs: (docs / "middle").write_bytes(bytes(9000)))
        self.assertIn("docs/middle: changed while it was being read", messages)
        self.assertPacked(*self.files)

    def test_file_shrinks_and_is_not_padded(self):
        messages = self.pack_while(lambda docs: os.truncate(docs / "middle", 10))
        self.assertIn("docs/middle: changed", messages)
        self.assertEqual(self.sheaf("cat", "docs.sheaf", "docs/middle").stdout,
                         self.files["middle"][:10])

    def test_files_vanish(self):
        messages = self.pack_while(
            lambda docs: [(docs / name).unlink() for name in ("middle", "tail")])
        self.assertIn("docs/middle: vanished while", messages)
        self.assertIn("docs/tail: vanished before", messages)
        self.assertPacked("first", "middle", "sub/inner")

    def test_file_turns_into_a_fifo(self):
        def disturb(docs):
            os.utime(docs / "middle", (0, 0))
            (docs / "tail").unlink()
            os.mkfifo(docs / "tail")
        self.pack_while(disturb)
        self.assertEqual(self.entries("docs.sheaf")["docs/tail"]["type"], "fifo")


if __name__ == "__main__":
    unittest.main()
