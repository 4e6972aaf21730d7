"""Makes file trees from seeds, and compares trees with their metadata."""
import errno
import hashlib
import itertools
import os
import random
import stat

SYLLABLES = "an ar be co de en fi ge ho in ka lo mu ne or pa qui re st th un ve wi xy zo".split()
_words = random.Random(0)
WORDS = ["".join(_words.choices(SYLLABLES, k=_words.randint(1, 4))) for _ in range(1500)]
_ZIPF = list(itertools.accumulate(1 / rank for rank in range(1, len(WORDS) + 1)))
PHRASES = [" ".join(_words.choices(WORDS, cum_weights=_ZIPF, k=_words.randint(1, 5)))
           for _ in range(len(WORDS))]

DEEP_NAME = b"d" * 200
DEEP_LEVELS = 25  # past PATH_MAX
SPARSE_SIZE = 8 << 20


def text(size, seed=0):
    """Exactly `size` bytes of lines that share words and phrases with those of any other seed."""
    phrases = random.Random(seed).choices(PHRASES, cum_weights=_ZIPF, k=size // 8 + 8)
    lines = "".join(" ".join(phrases[at:at + 4]) + ".\n" for at in range(0, len(phrases), 4))
    return (lines * (size // len(lines) + 1)).encode()[:size]


def noise(size, seed=0):
    return hashlib.shake_128(str(seed).encode()).digest(size)


def write_files(root, files):
    """Writes {relative path: bytes}, making folders as needed, and returns `files`."""
    for name, data in files.items():
        path = os.path.join(os.fsencode(root), os.fsencode(name))
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(path, "wb") as file:
            file.write(data)
    return files


def make_collection(root, count=60, size=3000, seed=0):
    """`count` distinct documents of about `size` bytes; returns {relative path: bytes}."""
    sizes = random.Random(seed)
    return write_files(root, {
        f"part{number % 4}/doc{number:05}.txt":
        f"Subject: note {seed}-{number}\n\n".encode()
        + text(sizes.randint(size // 2, size * 3 // 2), f"{seed}-{number}") + b"\n"
        for number in range(count)})


def set_xattr(path, name, value):
    """Returns False where the file system has no extended attributes."""
    try:
        os.setxattr(path, name, value)
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        return False
    return True


def make_deep_file(root):
    folder = os.open(root, os.O_RDONLY)
    for _ in range(DEEP_LEVELS):
        os.mkdir(DEEP_NAME, dir_fd=folder)
        parent, folder = folder, os.open(DEEP_NAME, os.O_RDONLY, dir_fd=folder)
        os.close(parent)
    with open(os.open("bottom", os.O_WRONLY | os.O_CREAT, 0o644, dir_fd=folder), "wb") as file:
        file.write(b"past PATH_MAX\n")
    os.close(folder)


def make_awkward_tree(root, deep=True):
    """All that other archivers have been known to lose, bar devices, set-ID bits and huge files."""
    root = os.fsencode(root)

    def at(name):
        return os.path.join(root, os.fsencode(name))

    names = [b"latin1-caf\xe9", "nfc-caf\u00e9".encode(), "nfc-cafe\u0301".encode(),
             "\u65e5\u672c\u8a9e".encode(), b"new\nline", b"-dash", b"with space", b"back\\slash",
             b"star*[x]?", b"escape\x1b[31m", b"n" * 255, b"a/b", b"a.b", b"a-b/c", b"a0"]
    write_files(root, {b"names/" + name: b"named " + name + b"\n" for name in names})
    write_files(root, {
        "empty": b"", "large.txt": text(300_000), "noise.bin": noise(70_000),
        "twin1": text(2000, 1), "twin2": text(2000, 1), "links/first": b"one inode\n",
        "script": b"#!/bin/sh\n", "private": b"secret\n", "old": b"1960\n", "future": b"2100\n",
        "tagged": b"attributes\n", "owned": b"another's\n", "locked/inside": b"read only\n"})
    os.mkdir(at("empty-folder"))
    os.mkdir(at("other"))
    os.link(at("links/first"), at("links/second"))
    os.link(at("links/first"), at("other/third"))
    for name, target in {"relative": b"first", "dangling": b"no/such\xff", "folder": b"../names",
                         "absolute": b"/no/such/place", "long": b"t" * 300}.items():
        os.symlink(target, at("links/" + name))
    os.mkfifo(at("fifo"))
    with open(at("sparse"), "wb") as file:
        file.write(b"head")
        file.seek(SPARSE_SIZE // 2)
        file.write(b"middle")
        file.truncate(SPARSE_SIZE)
    if deep:
        make_deep_file(root)
    set_xattr(at("tagged"), "user.comment", "caf\u00e9".encode())
    set_xattr(at("tagged"), "user.binary", b"\0\xff\n")
    set_xattr(at("tagged"), "user.empty", b"")
    set_xattr(at("other"), "user.folder", b"yes")
    if os.geteuid() == 0:
        os.chown(at("owned"), 1234, 5678)
    for name, nanoseconds in {"old": -315_619_200_123_456_789, "future": 4_102_444_800_987_654_321,
                              "links/relative": 10**18, "empty-folder": 10**18 + 1}.items():
        os.utime(at(name), ns=(nanoseconds, nanoseconds), follow_symlinks=False)
    for name, mode in {"script": 0o755, "private": 0o600, "locked/inside": 0o444,
                       "locked": 0o555}.items():
        os.chmod(at(name), mode)


def _describe(folder, name, status):
    entry = {"type": stat.filemode(status.st_mode)[0], "mode": stat.S_IMODE(status.st_mode),
             "mtime": status.st_mtime_ns, "owner": (status.st_uid, status.st_gid)}
    if stat.S_ISLNK(status.st_mode):
        entry["target"] = os.readlink(name, dir_fd=folder)
    elif stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
        entry["device"] = status.st_rdev
    elif not stat.S_ISFIFO(status.st_mode) and not stat.S_ISSOCK(status.st_mode):
        fd = os.open(name, os.O_RDONLY, dir_fd=folder)
        entry["xattrs"] = {key: os.getxattr(fd, key) for key in os.listxattr(fd)
                           if key.startswith("user.")}
        if stat.S_ISREG(status.st_mode):
            digest = hashlib.sha1()
            while chunk := os.read(fd, 1 << 20):
                digest.update(chunk)
            entry.update(size=status.st_size, content=digest.hexdigest(),
                         sparse=status.st_blocks * 512 + (1 << 20) < status.st_size)
        os.close(fd)
    return entry


def snapshot(root):
    """{path as bytes: fields} for all below `root`. The fields are type, mode, mtime, owner,
    target, device, xattrs, size, content, sparse, and links (the paths that share its inode)."""
    entries, inodes = {}, {}

    def visit(folder, prefix):
        for name in sorted(map(os.fsencode, os.listdir(folder))):
            status = os.lstat(name, dir_fd=folder)
            entry = entries[prefix + name] = _describe(folder, name, status)
            if stat.S_ISDIR(status.st_mode):
                visit(os.open(name, os.O_RDONLY, dir_fd=folder), prefix + name + b"/")
            else:
                entry["links"] = inodes.setdefault(status.st_ino, [])
                entry["links"].append(prefix + name)
        os.close(folder)

    visit(os.open(root, os.O_RDONLY), b"")
    return entries


def differences(expected_root, actual_root, ignore=()):
    expected, actual = snapshot(expected_root), snapshot(actual_root)
    found = [f"missing: {path!r}" for path in expected if path not in actual]
    found += [f"extra: {path!r}" for path in actual if path not in expected]
    for path in sorted(expected.keys() & actual.keys()):
        found += [f"{path[-80:]!r}: {field} is {actual[path].get(field)!r}, not {value!r}"
                  for field, value in expected[path].items()
                  if field not in ignore and actual[path].get(field) != value]
    return found
