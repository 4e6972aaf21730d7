"""Trees come back as they were, and what is on disk already comes to no harm."""
import os
import resource
import signal
import stat
import struct
import unittest

import forged
import trees
from forged import file, folder, symlink
from harness import IS_ROOT, NOBODY, SheafTest


def files_in(root):
    return {str(path.relative_to(root)): path.read_bytes()
            for path in root.rglob("*") if path.is_file()}


class UnpackTest(SheafTest):
    def setUp(self):
        super().setUp()
        self.out = self.tmp / "out"

    def forge(self, *entries, **options):
        forged.write(self.tmp / "a.sheaf", *entries, **options)

    def unpack(self, *args, **options):
        return self.sheaf("unpack", "a.sheaf", "-C", "out", *args, **options)

    def pack_awkward_tree(self):
        trees.make_awkward_tree(self.tmp / "tree")
        self.sheaf("pack", "tree", "-o", "a.sheaf", "--fast", "--block-size", "16K")


class Fidelity(UnpackTest):
    def test_awkward_tree_in_any_locale_at_any_thread_count_and_umask(self):
        self.pack_awkward_tree()
        for target, threads, locale in (("one", 1, "C"), ("new/four", 4, "C.UTF-8")):
            self.sheaf("unpack", "a.sheaf", "-C", target, "-j", threads, env={"LC_ALL": locale},
                       preexec_fn=lambda: os.umask(0o077))
            self.assertSameTree("tree", target + "/tree")

    def test_read_only_folders_as_a_user_also_over_themselves(self):
        self.pack_awkward_tree()
        for again in ((), ("-f",)):
            self.sheaf_as_user("unpack", "a.sheaf", "-C", "out", *again)
            self.assertSameTree("tree", "out/tree", ignore=["owner"])

    def test_closed_folders_are_closed_last(self):
        self.forge(folder("a", 0), folder("a/b", 0), file("a/b/one", group=1, mode=0),
                   file("z", group=1, mode=0))
        self.sheaf_as_user("unpack", "a.sheaf", "-C", "out")
        self.assertEqual((self.out / "a").stat().st_mode, stat.S_IFDIR)
        self.assertEqual((self.out / "z").stat().st_nlink, 2)

    def test_hard_links_alone_and_stripped(self):
        self.forge(file("top/a", "same", group=1), file("top/in/b", "same", group=1),
                   file("top/in/c", "same", group=1))
        self.unpack("top/in/c")
        self.assertEqual(files_in(self.out), {"top/in/c": b"same"})
        result = self.unpack("--strip-components", 2)
        self.assertIn("1 file with no name", result.err)
        self.assertEqual((self.out / "b").read_bytes(), b"same")
        self.assertTrue((self.out / "b").samefile(self.out / "c"))

    def test_a_hole_past_four_gib(self):
        self.forge(file("huge", "end", hole=5 << 30))
        self.unpack()
        with open(self.out / "huge", "rb") as huge:
            huge.seek(-5, os.SEEK_END)
            self.assertEqual((huge.tell(), huge.read()), ((5 << 30) - 2, b"\0\0end"))
        self.assertLess((self.out / "huge").stat().st_blocks, 1000)

    def test_large_files_duplicates_and_content_out_of_order(self):
        files = {f"d{n % 3}/{n * 37 % 101}": trees.noise(n * 97 % 9000, n % 60) for n in range(101)}
        files.update(large=trees.noise(3 << 20), twin=trees.noise(3 << 20))
        self.forge(*(file(name, data) for name, data in files.items()))
        self.unpack("-j3")
        self.assertEqual(files_in(self.out), files)

    def test_more_entries_than_one_batch_holds(self):
        deep = "/".join(["d" * 250] * 240)
        names = [f"{deep}/{number}" for number in range(400)]
        self.forge(folder("d" * 250, 0o555), *(file(name, "x", group=1) for name in names),
                   *(folder(name + "-folder") for name in names[:200]))
        self.sheaf_as_user("unpack", "a.sheaf", "-C", "out")
        listing = self.run_program("find", "out", "-type", "f", "-printf", "%n\n").out
        self.assertEqual(listing.split(), ["400"] * 400)
        self.assertEqual((self.out / ("d" * 250)).stat().st_mtime, 10**9)

    def test_dot_describes_a_new_target_only(self):
        self.forge(folder(".", 0o750), file("doc"))
        self.unpack()
        self.assertEqual(stat.S_IMODE(self.out.stat().st_mode), 0o750)
        self.sheaf("unpack", "a.sheaf")
        self.assertEqual(stat.S_IMODE(self.tmp.stat().st_mode), 0o700)

    def test_a_default_access_list_does_not_change_modes(self):
        self.out.mkdir()
        owner_only = struct.pack("<I" + "HHi" * 3, 2, 1, 7, -1, 4, 0, -1, 32, 0, -1)
        if not trees.set_xattr(self.out, "system.posix_acl_default", owner_only):
            self.skipTest("no access lists here")
        self.forge(file("doc", mode=0o664))
        self.unpack()
        self.assertEqual(stat.S_IMODE((self.out / "doc").stat().st_mode), 0o664)

    @unittest.skipUnless(IS_ROOT, "needs root")
    def test_owners_in_a_folder_that_hands_down_its_group(self):
        trees.write_files(self.tmp / "tree", {"mine": b"", "theirs": b""})
        os.chown(self.tmp / "tree/theirs", 1234, 5678)
        self.sheaf("pack", "-C", "tree", "mine", "theirs", "-o", "a.sheaf")
        self.out.mkdir()
        os.chown(self.out, 0, NOBODY)
        self.out.chmod(0o2755)
        self.unpack()
        self.assertSameTree("tree", "out")
        self.unpack("-f", "--no-same-owner")
        self.assertEqual((self.out / "theirs").stat().st_uid, 0)


class Selection(UnpackTest):
    def test_paths_globs_and_exclusions(self):
        self.forge(*map(file, ["a/1.txt", "a/2.log", "a/b/3.txt", "a.b", "ab/4", "c/5.txt", "d"]))
        self.unpack("./a/", "a/b", "c*.txt", "--exclude", "*.log")
        self.assertEqual(sorted(files_in(self.out)), ["a/1.txt", "a/b/3.txt", "c/5.txt"])

    def test_an_operand_that_matches_nothing_is_named(self):
        self.forge(file("here"))
        self.assertIn("gone: not found", self.unpack("gone", "here", status=1).err)
        self.assertEqual(list(files_in(self.out)), ["here"])

    def test_the_first_of_two_for_one_name_wins_or_with_force_the_last(self):
        self.forge(file("b/doc", "second"), file("pad", trees.noise(9000)), file("a/doc", "first"))
        self.assertIn("b/doc: already exists", self.unpack("--strip-components=1", status=1).err)
        self.assertEqual(files_in(self.out), {"doc": b"first"})
        self.unpack("--strip-components=1", "-f")
        self.assertEqual(files_in(self.out), {"doc": b"second"})

    def test_from_a_pipe_with_names_and_a_summary(self):
        self.forge(file("doc"))
        result = self.sheaf("unpack", "-", "-v", input=(self.tmp / "a.sheaf").read_bytes())
        self.assertRegex(result.err, r"^doc\nunpacked 1 entry, 8 B, into \. in ")
        self.assertEqual(self.unpack("-q").err, "")

    def test_a_target_that_is_no_folder(self):
        self.forge(file("doc"))
        self.assertFails("unpack", "a.sheaf", "-C", "a.sheaf", saying="Not a directory")


class Replacing(UnpackTest):
    def test_only_force_replaces(self):
        self.forge(file("file", "new", group=1), file("hard", "new", group=1), folder("folder"),
                   symlink("link", "file"), file("large", trees.noise(300_000)), file("fresh"))
        old = trees.write_files(self.out, dict.fromkeys(
            ["file", "hard", "folder", "link", "large"], b"old"))
        result = self.unpack(status=1)
        for name in old:
            self.assertIn(f"{name}: already exists; -f", result.err)
        self.assertEqual(files_in(self.out), {**old, "fresh": b"content\n"})
        self.unpack("-f")
        self.sheaf("unpack", "a.sheaf", "-C", "clean")
        self.assertSameTree("clean", "out")

    def test_a_folder_with_files_in_it_is_never_replaced(self):
        self.forge(file("full"), file("hollow"))
        kept = trees.write_files(self.out, {"full/keep": b"old"})
        (self.out / "hollow").mkdir()
        self.assertIn("full: cannot replace", self.unpack("-f", status=1).err)
        self.assertEqual(files_in(self.out), {**kept, "hollow": b"content\n"})

    def test_a_failed_write_keeps_the_old_file(self):
        self.forge(file("large", trees.noise(3 << 20)), file("medium", trees.noise(90_000, 1)),
                   file("small"))
        old = trees.write_files(self.out, {"large": b"old", "medium": b"old"})
        result = self.unpack("-f", status=1, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (50_000, 50_000)))
        self.assertEqual(result.err.count("File too large"), 2)
        self.assertEqual(files_in(self.out), {**old, "small": b"content\n"})

    def test_damage_late_in_a_file_keeps_the_old_one(self):
        data = trees.noise(3 << 20)
        self.forge(file("doc", data))
        forged.flip(self.tmp / "a.sheaf", data[-100:])
        old = trees.write_files(self.out, {"doc": b"old"})
        self.assertIn("doc: ", self.unpack("-f", status=1).err)
        self.assertEqual(files_in(self.out), old)

    def test_a_signal_leaves_only_whole_files(self):
        # With -v and nobody reading, it cannot finish before the signal comes.
        files = {f"{number:04}" + "n" * 240: trees.noise(5000, number) for number in range(1000)}
        self.forge(*(file(name, data) for name, data in files.items()))
        for number in (signal.SIGINT, signal.SIGKILL):
            target = self.tmp / f"out{number}"
            process = self.start("unpack", "a.sheaf", "-C", target, "-v")
            process.stderr.readline()
            process.send_signal(number)
            process.communicate()
            self.assertEqual(process.returncode, -number)
            found = {name: data for name, data in files_in(target).items()
                     if number == signal.SIGINT or not name.startswith(".sheaf-")}
            self.assertTrue(0 < len(found) < len(files))
            self.assertEqual(found, {name: files.get(name) for name in found})


class Confinement(UnpackTest):
    """All that these archives aim at lies within the test's own scratch folder."""

    def setUp(self):
        super().setUp()
        self.outside = self.tmp / "outside"
        trees.write_files(self.outside, {"kept": b"untouched"})
        self.before = (trees.snapshot(self.outside), self.outside.stat().st_ctime_ns)

    def assertConfined(self, *args, refused):
        for force in ((), ("-f",)):
            result = self.unpack(*args, *force, status=1)
            for name in refused:
                self.assertIn(f"{name}: refused", result.err)
            self.assertEqual((self.out / "good").read_bytes(), b"content\n")
            self.assertEqual((trees.snapshot(self.outside), self.outside.stat().st_ctime_ns),
                             self.before)

    def test_climbing_and_absolute_paths(self):
        names = ["../outside/new", "a/../../outside/kept", f"{self.outside}/kept", "."]
        self.forge(*map(file, names), folder("../outside", 0o700), file("good"))
        self.assertConfined(refused=[*names, "../outside"])

    def test_stripping_does_not_uncover_a_climb(self):
        self.forge(file("top/../outside/new"), file("top/good"))
        self.assertConfined("--strip-components=1", refused=["top/../outside/new"])

    def test_through_a_link_in_the_archive(self):
        self.forge(symlink("abs", self.outside), file("abs/kept"), symlink("rel", "../outside"),
                   folder("rel/new"), symlink("rel/link", "x"), file("good", group=1),
                   file("rel/hard", group=1))
        self.assertConfined(refused=["abs/kept", "rel/new", "rel/link", "rel/hard"])

    def test_through_a_link_on_disk(self):
        (self.out / "in").mkdir(parents=True)
        (self.out / "in/way").symlink_to(self.outside)
        self.forge(folder("in/way", 0o700), file("in/way/kept"), file("in/way/a/b"), file("good"))
        self.assertConfined(refused=["in/way", "in/way/kept", "in/way/a/b"])

    def test_links_on_disk_are_replaced_and_not_written_through(self):
        self.out.mkdir()
        (self.out / "soft").symlink_to(self.outside / "kept")
        os.link(self.outside / "kept", self.out / "hard")
        self.forge(file("soft"), file("hard"))
        self.unpack("-f")
        self.assertEqual(files_in(self.out), dict.fromkeys(["soft", "hard"], b"content\n"))
        self.assertEqual(trees.snapshot(self.outside), self.before[0])

    def test_a_hard_link_never_joins_a_file_that_was_not_extracted(self):
        self.out.mkdir()
        (self.out / "first").symlink_to(self.outside / "kept")
        self.forge(file("../outside/kept", group=1), file("first", group=1), file("good", group=1))
        self.assertConfined(refused=["../outside/kept"])
        self.assertEqual((self.outside / "kept").stat().st_nlink, 1)

    def test_set_id_bits_need_their_option(self):
        self.forge(file("tool", mode=0o6755), folder("shared", 0o3775))
        self.assertEqual(self.unpack(status=1).err.count("--set-id"), 2)
        modes = [stat.S_IMODE((self.out / name).stat().st_mode) for name in ("tool", "shared")]
        self.assertEqual(modes, [0o755, 0o1775])
        self.unpack("-f", "--set-id")
        modes = [stat.S_IMODE((self.out / name).stat().st_mode) for name in ("tool", "shared")]
        self.assertEqual(modes, [0o6755, 0o3775])

    @unittest.skipUnless(IS_ROOT, "needs root")
    def test_a_set_id_bit_is_not_given_to_another_owner(self):
        self.forge(file("tool", mode=0o4755))
        self.sheaf_as_user("unpack", "a.sheaf", "-C", "out", "--set-id", status=1)
        self.assertEqual(stat.S_IMODE((self.out / "tool").stat().st_mode), 0o755)

    def test_devices_need_their_option(self):
        self.forge(forged.null_device("null"))
        self.assertIn("null: a device is left out; --devices", self.unpack(status=1).err)
        self.assertEqual(os.listdir(self.out), [])
        result = self.unpack("--devices", status=(0, 1))
        if result.returncode:
            self.assertIn("null: cannot create it: Operation not permitted", result.err)
        else:
            self.assertEqual((self.out / "null").stat().st_rdev, os.makedev(1, 3))


if __name__ == "__main__":
    unittest.main()
