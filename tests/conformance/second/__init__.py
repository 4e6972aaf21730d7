"""A second reader of Sheaf's formats, written from the documents and sharing no code with the
first. It is plain and slow, and each function is named for the section that it follows.

    archive.py, records.py, page.py   docs/format.md; codecs.py is its table of IDs
    dictionary.py                     its "Dictionary file"; "Single records" in dictionaries.md
    byte_codecs.py, mgram.py          docs/codecs.md
    mgram_lz.py                       docs/mgram-lz.md
"""
