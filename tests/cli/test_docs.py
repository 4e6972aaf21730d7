"""The manual is true: its commands run as written."""
import re
import shutil
import unittest
import zipfile

import trees
from harness import BUILD, SOURCE, SheafTest
from test_mount import NO_FUSE

PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").glob("*.md"))]
# Set-up, installation, campaigns and benchmarks have checks of their own.
ELSEWHERE = re.compile(r"^(sudo|cc|\(cd|tools/|tests/|fuzz/)", re.M)


class Manual(SheafTest):
    def furnish(self, folder, script):
        """Makes what a page takes the reader to have."""
        shutil.copytree(SOURCE / "docs" / "examples", folder / "docs" / "examples")
        for name in "README.md", "docs/damage.md", "docs/search.md":
            shutil.copy(SOURCE / name, folder / name)
        for year in 2024, 2025:
            trees.make_collection(folder / "inbox" / str(year), count=10, seed=year)
        with zipfile.ZipFile(folder / "japanese.zip", "w") as archive:
            archive.writestr("name", "text")
        if "git " in script:
            self.run_program("sh", "-ec", "git init; git add docs; "
                             "git -c user.name=- -c user.email=- commit -m-", cwd=folder)
        if not re.search(r"^sheaf pack docs\b", script, re.M):
            self.sheaf("pack", "docs", cwd=folder)

    def test_commands_run_as_written(self):
        ran = 0
        for page in PAGES:
            blocks = re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.M | re.S)
            script = "".join(block for block in blocks if not ELSEWHERE.search(block)
                             and not (NO_FUSE and "sheaf mount" in block))
            if not script:
                continue
            with self.subTest(page.name):
                folder = self.tmp / page.stem
                self.furnish(folder, script)
                if "sheaf mount" in script:
                    self.addCleanup(self.run_program, "fusermount3", "-uzq", folder / "view",
                                    status=None)
                self.run_program("bash", "-exo", "pipefail", "-c", script, cwd=folder,
                                 env={"PATH": f"{BUILD}:{self.env['PATH']}"})
                ran += 1
        self.assertGreaterEqual(ran, 6)


if __name__ == "__main__":
    unittest.main()
