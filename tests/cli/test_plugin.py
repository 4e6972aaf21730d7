"""The xz example plugin at work in the commands and the bridge."""
import shlex
import shutil

import trees
from harness import BUILD, SHEAF, SheafTest

BUILT = BUILD / "tests"
XZ_ID = 0x787A0001


class Plugin(SheafTest):
    def setUp(self):
        super().setUp()
        shutil.copy(BUILT / "xz_plugin.so", self.tmp / "xz.so")
        trees.make_collection(self.tmp / "docs", count=20)
        self.sheaf("pack", "--plugin", "xz.so", "-c", "xz:level=1", "docs")

    def test_pack_and_unpack(self):
        codecs = self.sheaf_json("info", "--plugin", "xz.so", "docs.sheaf")["codecs"]
        self.assertEqual([(row["name"], row["id"]) for row in codecs], [("xz", XZ_ID)])
        self.assertLess(codecs[0]["stored_bytes"], codecs[0]["raw_bytes"] / 2)
        self.sheaf("unpack", "--plugin", "xz.so", "docs.sheaf", "-C", "out")
        self.assertSameTree("docs", "out/docs")

    def test_codecs_and_bench(self):
        self.assertIn("level", self.sheaf("codecs", "--plugin", "xz.so").out.split("LZMA2")[1])
        row, = self.sheaf_json("bench", "--plugin", "xz.so", "-c", "xz", "docs/part0/doc00000.txt")
        self.assertEqual(row["codec"], "xz")
        self.assertLess(row["stored_bytes"], row["raw_bytes"])

    def test_the_bridge_and_the_filter(self):
        command = shlex.join([str(SHEAF), "filter", "--plugin", "../xz.so"])
        for name, reader in (("bridge", (BUILT / "bridge_extract", "../docs.sheaf", "../xz.so")),
                             ("tar", ("tar", "-I", command, "-xpf", "../docs.sheaf"))):
            (self.tmp / name).mkdir()
            self.run_program(*reader, cwd=self.tmp / name)
            self.assertSameTree("docs", f"{name}/docs")

    def test_without_it_only_reading_fails(self):
        self.assertIn("docs/part0/doc00000.txt", self.sheaf("list", "docs.sheaf").out)
        self.assertEqual(self.sheaf_json("info", "docs.sheaf")["codecs"][0]["id"], XZ_ID)
        missing = ("xz", str(XZ_ID))
        self.assertFails("cat", "docs.sheaf", "docs/part0/doc00000.txt", status=(1, 2),
                         saying=(*missing, "--plugin"))
        (self.tmp / "out").mkdir()
        said = self.run_program(BUILT / "bridge_extract", "../docs.sheaf", cwd=self.tmp / "out",
                                status=1).err
        for word in missing:
            self.assertIn(word, said)

    def test_refusals(self):
        self.assertFails("codecs", "--plugin", BUILT / "future_plugin.so",
                         saying=("future_plugin.so", "ABI version 2"))
        self.assertFails("codecs", "--plugin", "xz.so", "--plugin", BUILT / "xz_id_plugin.so",
                         saying=("xz_id_plugin.so", str(XZ_ID)))
        self.assertFails("codecs", "--plugin", "absent.so", saying="absent.so")
