"""The dict command, and thin archives that rely on the store."""
import hashlib
import os
import stat
import tarfile
import unittest
import zipfile

import trees
from harness import SheafTest


class DictTest(SheafTest):
    def setUp(self):
        super().setUp()
        self.old = trees.make_collection(self.tmp / "old", count=40, size=2000, seed=1)
        self.new = trees.make_collection(self.tmp / "new", count=12, size=2000, seed=2)

    def entries(self, *args, **options):
        return self.sheaf_json("dict", "list", *args, **options)

    def train(self, name, *args, **options):
        """Returns the new dictionary's ID."""
        self.sheaf("dict", "train", name, *args, **options)
        return self.entries(name)[0]["id"]

    def pack_thin(self, name="notes", archive="thin.sheaf"):
        self.sheaf("pack", "-D", name, "--no-embed", "-o", archive, "new")

    def assertUnpacks(self, archive, *args, **options):
        self.sheaf("unpack", "-f", archive, "-C", "out", *args, **options)
        self.assertSameTree("new", "out/new")


class ThinArchives(DictTest):
    def test_a_thin_archive_is_smallest_and_needs_the_store(self):
        wanted = self.train("notes", "old")
        self.pack_thin()
        self.sheaf("pack", "-D", "notes", "-o", "full.sheaf", "new")
        self.sheaf("pack", "-o", "alone.sheaf", "new")
        thin, full, alone = (self.sheaf_json("info", name + ".sheaf")
                             for name in ("thin", "full", "alone"))
        self.assertEqual([(d["name"], d["id"], d["embedded"]) for d in thin["dictionaries"]],
                         [("notes", wanted, False)])
        self.assertLess(thin["archive_bytes"], min(full["archive_bytes"], alone["archive_bytes"]))
        self.assertUnpacks("thin.sheaf")
        self.assertUnpacks("full.sheaf", "--store", "nowhere")
        self.assertFalse((self.tmp / "nowhere").exists())

    def test_a_missing_dictionary_is_named_with_the_remedy(self):
        wanted = self.train("notes", "old")
        self.pack_thin()
        there = {"env": {"SHEAF_STORE": self.tmp / "there"}}
        document = "new/" + next(iter(self.new))
        self.assertIn(document, self.sheaf("list", "thin.sheaf", **there).out)
        for command in (["cat", "thin.sheaf", document], ["test", "thin.sheaf"],
                        ["unpack", "thin.sheaf", "-C", "out"], ["grep", "note", "thin.sheaf"]):
            with self.subTest(command[0]):
                result = self.assertFails(*command, status=(1, 2), **there,
                                          saying=("notes", wanted[:12], "sheaf dict import"))
                self.assertNotIn(b"Subject", result.stdout)
        self.sheaf("dict", "export", wanted, "-o", "notes.dict")
        self.sheaf("dict", "import", "notes.dict", **there)
        self.assertUnpacks("thin.sheaf", **there)

    def test_retraining_keeps_what_old_archives_need(self):
        first = self.train("notes", "old")
        self.pack_thin()
        self.assertIn(first[:12], self.sheaf("dict", "train", "notes", "new").err)
        self.assertEqual([(e["id"] == first, e["current"]) for e in self.entries()],
                         [(False, True), (True, False)])
        self.assertRegex(self.sheaf("dict", "list").out, first[:12] + r".* notes \(earlier\)\n")
        self.assertUnpacks("thin.sheaf")
        self.pack_thin(first[:6], "again.sheaf")
        self.assertEqual((self.tmp / "again.sheaf").read_bytes(),
                         (self.tmp / "thin.sheaf").read_bytes())

    def test_kept_tables_change_no_byte(self):
        self.train("notes", "old")
        self.pack_thin()
        tables = self.store / "tables.mdb"
        whole = tables.read_bytes()
        tables.write_bytes(whole[:len(whole) // 2])
        self.pack_thin(archive="again.sheaf")
        self.assertEqual((self.tmp / "again.sheaf").read_bytes(),
                         (self.tmp / "thin.sheaf").read_bytes())
        self.assertUnpacks("thin.sheaf")

    def test_removing_needs_force(self):
        self.train("notes", "old", "-c", "zstd")
        self.pack_thin()
        self.assertFails("dict", "remove", "notes", saying=("-f", "--no-embed"))
        self.assertUnpacks("thin.sheaf")
        self.sheaf("dict", "remove", "-f", "notes")
        self.assertEqual(self.entries(), [])
        self.assertFails("test", "thin.sheaf", status=(1, 2), saying="notes")
        self.assertFails("dict", "remove", "-f", "notes", saying="no dictionary 'notes'")


class Training(DictTest):
    def test_threads_do_not_change_the_dictionary(self):
        self.assertEqual(self.train("one", "old", "-j1"), self.train("two", "old", "-j2"))

    def test_codec_and_size_are_obeyed(self):
        codecs = [codec["name"] for codec in self.sheaf_json("codecs") if codec["dictionaries"]]
        self.assertIn("zstd", codecs)
        for codec in codecs:
            with self.subTest(codec):
                self.train(codec, "old", "-c", codec, "--max-size", "2k")
                entry, = self.entries(codec)
                self.assertEqual(entry["codec"], codec)
                self.assertLessEqual(entry["size"], 2048)
                self.pack_thin(codec, codec + ".sheaf")
                self.assertUnpacks(codec + ".sheaf")

    def test_a_small_sample_draws_on_all_of_the_input(self):
        words = [b"<%s> " % (letter * 12) for letter in (b"A", b"M", b"Z")]
        trees.write_files(self.tmp / "big", {
            f"{part}/{number}": trees.text(1500, f"{part}-{number}").replace(b".\n", word)
            for part, word in enumerate(words) for number in range(200)})
        self.train("big", "big", "--sample-size", "64k")
        shown = self.sheaf_json("dict", "show", "big", "-n", 500)
        texts = " ".join(entry["text"] for entry in shown["top"])
        for letter in "AMZ":
            self.assertIn(letter * 12, texts)

    def test_a_sheaf_archive_stands_for_its_documents(self):
        self.sheaf("pack", "old")
        self.assertEqual(self.train("packed", "old.sheaf"), self.train("plain", "old"))

    def test_other_archives_stand_for_their_documents(self):
        wanted = self.train("plain", "old", "-c", "zstd")
        with tarfile.open(self.tmp / "old.tgz", "w:gz") as tar:
            tar.add(self.tmp / "old", "old")
        with zipfile.ZipFile(self.tmp / "-old.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name in sorted(self.old):
                archive.writestr(name, self.old[name])
        packed = (self.tmp / "old.tgz").read_bytes()
        self.assertEqual(self.train("tar", "-c", "zstd", "-C", "new", "../old.tgz"), wanted)
        self.assertEqual(self.train("zip", "-c", "zstd", "--", "-old.zip"), wanted)
        self.assertEqual(self.train("pipe", "-c", "zstd", "-", input=packed), wanted)
        self.assertFails("dict", "train", "cut", "-", input=packed[:len(packed) // 2],
                         status=(1, 2), saying="standard input")

    def test_what_is_no_archive_is_one_document(self):
        data = b"\0\1" + trees.text(30000)
        trees.write_files(self.tmp, {"binary/data": data})
        wanted = self.train("folder", "binary", "-c", "zstd")
        self.assertEqual(self.train("file", "binary/data", "-c", "zstd"), wanted)
        self.assertEqual(self.train("pipe", "-", "-c", "zstd", input=data), wanted)

    def test_a_missing_path_is_reported_and_the_rest_used(self):
        self.assertFails("dict", "train", "notes", "old", "gone", "-c", "zstd", status=1,
                         saying="gone")
        self.assertEqual(len(self.entries()), 1)

    def test_bad_requests_store_nothing(self):
        (self.tmp / "empty").mkdir()
        for args, saying in [(["notes"], "PATH"), (["notes", "empty"], "nothing to train on"),
                             (["notes", "gone"], "gone"), (["", "old"], "name must be"),
                             (["notes", "old", "-c", "store"], "no dictionaries"),
                             (["notes", "old", "-c", "zstandard"], "zstandard"),
                             (["notes", "old", "--max-size", "9"], "--max-size"),
                             (["notes", "old", "--fast", "--best"], "--fast")]:
            with self.subTest(args):
                self.assertFails("dict", "train", *args, saying=saying)
        self.assertFalse(self.store.exists())


class Showing(DictTest):
    def test_the_most_valuable_entry_comes_first_and_is_escaped(self):
        footer = "\x1b[1m— Grüße".encode()
        trees.write_files(self.tmp / "signed", {
            str(n): trees.noise(4, n).hex().encode() + footer for n in range(2000)})
        wanted = self.train("почта", "signed")
        shown = self.sheaf_json("dict", "show", wanted[:8], "-n", "5")
        self.assertEqual((shown["name"], shown["id"], len(shown["top"])), ("почта", wanted, 5))
        self.assertGreater(shown["entries"], 256)
        self.assertTrue(any("Grüße" in entry["text"] for entry in shown["top"]))
        worth = [e["coverage"] * (e["size"] - 1) / e["size"] for e in shown["top"]]
        self.assertTrue(all(a >= b * 0.999 for a, b in zip(worth, worth[1:])), worth)
        text = self.sheaf("dict", "show", "почта").out
        self.assertIn("почта", text)
        self.assertIn("Grüße", text)
        self.assertNotIn("\x1b", text)

    def test_a_dictionary_without_entries_is_still_described(self):
        wanted = self.train("notes", "old", "-c", "zstd")
        self.assertIn(wanted, self.sheaf("dict", "show", "notes").out)
        self.assertEqual(self.sheaf_json("dict", "show", "notes")["top"], [])
        self.assertFails("dict", "show", "nodes", saying=("'nodes'", "sheaf dict list"))


class Travelling(DictTest):
    def test_an_exported_file_is_named_by_its_hash(self):
        wanted = self.train("notes", "old", "-c", "zstd")
        exported = self.sheaf("dict", "export", "notes", "-o", "-").stdout
        self.assertEqual(hashlib.sha256(exported).hexdigest(), wanted)
        self.sheaf("dict", "import", "-", "copy", input=exported)
        self.assertEqual(self.entries("copy")[0]["id"], wanted)
        self.assertFails("dict", "export", "notes", saying="-o")
        (self.tmp / "taken").write_bytes(b"mine")
        self.assertFails("dict", "export", "notes", "-o", "taken", saying="taken")
        self.assertEqual((self.tmp / "taken").read_bytes(), b"mine")

    def test_only_a_typed_name_changes_the_current_dictionary(self):
        first = self.train("notes", "old", "-c", "zstd")
        self.sheaf("pack", "-D", "notes", "-o", "full.sheaf", "new")
        self.sheaf("dict", "remove", "-f", "notes")
        second = self.train("notes", "new", "-c", "zstd")
        self.assertIn("still uses", self.sheaf("dict", "import", "full.sheaf").err)
        self.assertEqual([e["id"] for e in self.entries("notes")], [second, first])
        self.sheaf("dict", "import", "full.sheaf", "notes")
        self.assertEqual([e["id"] for e in self.entries("notes")], [first, second])

    def test_an_archives_own_dictionary_is_named_after_it(self):
        self.sheaf("pack", "-c", "mgram-lz", "old")
        self.sheaf("dict", "import", "old.sheaf")
        self.pack_thin("old")
        self.assertUnpacks("thin.sheaf")

    def test_bad_files_are_refused(self):
        self.train("notes", "old", "-c", "zstd")
        self.pack_thin()
        self.sheaf("pack", "-c", "store", "new")
        good = self.sheaf("dict", "export", "notes", "-o", "-").stdout
        trees.write_files(self.tmp, {"cut": good[:-1], "long": good + b"\n", "empty": b"",
                                     "flipped": good[:99] + bytes([good[99] ^ 1]) + good[100:]})
        for name, saying in {"cut": "cut short", "long": "other data", "flipped": "damaged",
                             "empty": "neither", "thin.sheaf": "--no-embed", "gone": "No such",
                             "new.sheaf": "no dictionary", "old": "folder"}.items():
            with self.subTest(name):
                self.assertFails("dict", "import", name, "--store", "other", saying=(name, saying))
        self.assertFalse((self.tmp / "other").exists())


class TheStore(DictTest):
    def test_where_it_lies(self):
        for env, folder in [({"XDG_DATA_HOME": self.tmp / "data"}, "data/sheaf"),
                            ({}, ".home/.local/share/sheaf")]:
            self.sheaf("dict", "train", "notes", "new", "-c", "zstd",
                       env={"SHEAF_STORE": None, **env})
            self.assertEqual(len(self.entries("--store", folder)), 1)
            self.assertEqual(stat.S_IMODE((self.tmp / folder).stat().st_mode), 0o700)
        self.assertIn("No dictionaries", self.sheaf("dict", "list").err)

    def test_commands_may_run_at_once(self):
        running = [self.start("dict", "train", f"n{number}", "new", "-c", "zstd")
                   for number in range(6)]
        self.assertEqual([process.wait() for process in running], [0] * 6)
        self.assertEqual([e["name"] for e in self.entries()], [f"n{n}" for n in range(6)])

    def test_a_read_only_store_serves_and_refuses_training_at_once(self):
        self.train("notes", "old")
        self.pack_thin()
        for path in [*self.store.iterdir(), self.store]:
            path.chmod(0o555)
        self.sheaf_as_user("test", "thin.sheaf")
        self.sheaf_as_user("pack", "-D", "notes", "new")
        refused = self.sheaf_as_user("dict", "train", "more", "gone", status=2)
        self.assertIn("Permission denied", refused.err)
        self.assertNotIn("gone", refused.err)

    def test_a_cut_store_is_reported_and_spares_other_archives(self):
        self.train("notes", "old", "-c", "zstd")
        self.pack_thin()
        self.sheaf("pack", "-D", "notes", "new")
        os.truncate(self.store / "data.mdb", 9000)
        for command in (["dict", "list"], ["dict", "train", "more", "old"], ["test", "thin.sheaf"],
                        ["pack", "-D", "notes", "old"]):
            with self.subTest(command):
                self.assertFails(*command, status=(1, 2), saying="data.mdb is cut short")
        self.assertUnpacks("new.sheaf")


if __name__ == "__main__":
    unittest.main()
