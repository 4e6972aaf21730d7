"""Builds tar, zip and WARC inputs in memory."""
import io
import tarfile
import warnings
import zipfile


def member(name, data=b"", **fields):
    info = tarfile.TarInfo(name)
    info.size = len(data)
    for field, value in fields.items():
        setattr(info, field, value)
    return info, data


def hard_link(name, target):
    return member(name, type=tarfile.LNKTYPE, linkname=target)


def make_tar(members, style=tarfile.PAX_FORMAT):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=style) as tar:
        for info, data in members:
            tar.addfile(info, io.BytesIO(data))
    return out.getvalue()


def tar_of(files):
    return make_tar(member(name, data) for name, data in files.items())


def read_tar(data):
    """{name: all that the tar says of it}"""
    fields = ("type", "mode", "uid", "gid", "uname", "gname", "linkname", "devmajor", "devminor")
    with tarfile.open(fileobj=io.BytesIO(data)) as tar:
        return {info.name: {
            **{field: getattr(info, field) for field in fields},
            "mtime": info.pax_headers.get("mtime", str(info.mtime)),
            "xattrs": {key: value for key, value in info.pax_headers.items() if "xattr" in key},
            "data": tar.extractfile(info).read() if info.isreg() else None} for info in tar}


class RawName(zipfile.ZipInfo):
    """A name written as the given bytes, without the UTF-8 flag."""

    def __init__(self, raw):
        super().__init__("placeholder")
        self.raw = raw

    def _encodeFilenameFlags(self):
        return self.raw, self.flag_bits


def make_zip(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of duplicate names
        for name, data in members:
            archive.writestr(RawName(name) if isinstance(name, bytes) else name, data)
    return out.getvalue()


def warc_record(path, data):
    return (f"WARC/1.0\r\nWARC-Type: resource\r\nWARC-Target-URI: file://{path}\r\n"
            f"WARC-Date: 2020-01-02T03:04:05Z\r\nContent-Length: {len(data)}\r\n\r\n"
            ).encode() + data + b"\r\n\r\n"
