"""Finding the files in the paths that a user gives: plain files, folders and nested archives."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from gmdb.core.formats.spool import Spool
from gmdb.errors import InputError

# These limits stop a damaged or hostile archive from filling the memory. docs/formats.md lists them.
MAX_FILE_BYTES = 1 << 30
"""For a file that is held in memory whole. J-SHIS's mesh of all Japan is 220 MB."""
MAX_EXPANDED_BYTES = 64 << 30
MAX_EXPANSION_RATIO = 400
"""Unpacked size over packed size. It is meant to pass ordinary data and to stop a zip bomb."""
MAX_MEMBERS = 2_000_000
MAX_NESTING = 5

_RATIO_FREE_BYTES = 64 << 20
"""Up to this unpacked size any ratio is harmless, and allowed."""
_READ_BYTES = 1 << 18
"""The limits are checked each time that this much has been unpacked."""
_START_BYTES = 1 << 20
"""A file that is longer than this is streamed, if its format allows."""
_ZIP_NAME_IS_UTF8 = 0x800
"""Bit 11 of a zip member's flags (PKWARE's APPNOTE)."""
_ZIP_ENTRY_SIGNATURE = b"PK\x01\x02"
_TAR_SIZE, _TAR_TYPE = slice(124, 136), slice(156, 157)
"""Where a member's header holds its size and its type (POSIX ustar)."""
_TAR_EXTENSIONS = (b"x", b"g", b"L", b"K")
"""The types of headers that only describe the next member."""
_SMALL_MEMBER_BYTES = 2048
_COMPRESSED: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_SUFFIX = re.compile(r"(\.[^./]+)(\.gz|\.bz2|\.xz)?$")
_TAR = (".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz")
_ARCHIVES = (".zip", *_TAR, *_COMPRESSED)
_COMPANIONS = {".shp": (".shx", ".dbf", ".prj", ".cpg")}
"""The files that belong with a file of some ending, and share the rest of its name."""
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,  # a password, or an unknown compression method
    zipfile.BadZipFile,
    tarfile.TarError,
    zlib.error,
    lzma.LZMAError,
)
"""What the standard library's unpackers raise for a file that they cannot read."""

Opener = Callable[[], IO[Any]]


@dataclass(frozen=True)
class InputFile:
    """A file's bytes. The name of one inside an archive continues the archive's name."""

    name: str
    data: bytes
    named_by_user: bool = True
    """False for a file that was found in a folder or an archive."""
    companions: Mapping[str, bytes] = field(default_factory=dict)
    """The other parts of a file that comes in several, by ending."""
    spool: Spool | None = None
    """All of a large file whose format is streamed. `data` then has only its first lines."""
    decoded: dict[str, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    """Kept by `to_utf8` and its like, so that detectors and the reader decode a file once."""

    @property
    def size(self) -> int:
        """The length of the whole file in bytes."""
        return self.spool.size if self.spool else len(self.data)

    def blocks(self, size: int = _START_BYTES) -> Iterator[bytes]:
        """The whole file, `size` bytes at a time."""
        for start in range(0, self.size, size):
            yield self.spool.read(start, size) if self.spool else self.data[start : start + size]

    @property
    def suffix(self) -> str:
        """The ending in lower case, past any that only says how the file was compressed."""
        found = _SUFFIX.search(self.name.lower())
        return found[1] if found else ""


@dataclass(frozen=True)
class Skipped:
    """A file among the input that is of another kind than the one being ingested."""

    name: str


Found = InputFile | Skipped | InputError


@dataclass(frozen=True)
class Wanted:
    """Which files a walk reads, and how."""

    suffixes: tuple[str, ...]
    """In folders and archives, only files with one of these endings."""
    is_streamed: Callable[[InputFile], bool] = lambda start: False
    """Whether the first lines of a large file show a format that needs no `InputFile.data`."""
    only_small: bool = False
    """Skip the files of more than about a megabyte."""


class _Member(NamedTuple):
    """A file in an archive, not yet unpacked."""

    name: str
    opener: Opener
    size: int


class _LimitError(InputError):
    """Ends the reading of the whole archive, not only of one member."""


def read_file(path: str | Path) -> InputFile:
    """One plain file, under the size limit."""
    try:
        with Path(path).open("rb") as stream:
            return InputFile(str(path), _Budget(str(path), MAX_FILE_BYTES).read(str(path), stream))
    except OSError as error:
        raise InputError(str(path), _describe(error)) from error


def walk(
    path: Path, wanted: Wanted | tuple[str, ...], named_by_user: bool = True
) -> Iterator[Found]:
    """Every file at a path. In folders and archives, only those with one of the wanted endings."""
    if not isinstance(wanted, Wanted):
        wanted = Wanted(wanted)
    if not path.is_dir():
        yield from _walk_file(path, wanted, named_by_user)
        return
    unreadable: list[OSError] = []
    for file in files_under(path, unreadable.append):
        yield from _walk_file(file, wanted, named_by_user=False)
    yield from (InputError(str(error.filename), _describe(error)) for error in unreadable)


def files_under(root: Path, on_error: Callable[[OSError], None]) -> Iterator[Path]:
    """The files below a folder in order, without those that systems and editors leave behind."""
    visited: set[Path] = set()
    for folder, folders, names in os.walk(root, onerror=on_error, followlinks=True):
        visited.add(Path(folder).resolve())
        folders[:] = sorted(
            name
            for name in folders
            if not _is_litter(name) and Path(folder, name).resolve() not in visited
        )
        yield from (Path(folder, name) for name in sorted(names) if not _is_litter(name))


def check_zip_size(file: InputFile) -> None:
    """Refuse a zip-based document, such as a workbook, that would expand past the limits."""
    _Budget(file.name, len(file.data)).check(0, _count_zip_members(io.BytesIO(file.data)))
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    _Budget(file.name, len(file.data)).check(size)
    _check_file_size(file.name, size)


def _walk_file(path: Path, wanted: Wanted, named_by_user: bool) -> Iterator[Found]:
    name = _printable(str(path))

    def beside(suffix: str) -> Opener | None:
        others = [path.with_suffix(ending) for ending in (suffix, suffix.upper())]
        return next((partial(other.open, "rb") for other in others if other.is_file()), None)

    try:
        status = path.stat()
        size, is_regular = status.st_size, stat.S_ISREG(status.st_mode)
        if not (is_regular or named_by_user):
            yield Skipped(name)
            return
        walker = _Walker(wanted, _Budget(name, size if is_regular else MAX_FILE_BYTES))
        yield from walker.visit(name, partial(path.open, "rb"), size, 0, named_by_user, beside)
    except InputError as error:
        yield InputError(error.file, error.cause)
    except OSError as error:
        yield InputError(name, _describe(error))


class _Budget:
    """How much one file on disk may expand to, through all its nested archives."""

    def __init__(self, name: str, size: int) -> None:
        self.name, self.size = name, size
        self.expanded = 0  # Bytes unpacked so far.
        self.members = 0  # Files met so far.

    def check(self, more_bytes: int, more_members: int = 0) -> None:
        """Raise if that many more bytes and files would pass a limit."""
        total = self.expanded + more_bytes
        if total > MAX_EXPANDED_BYTES:
            raise _LimitError(
                self.name, f"expands past the limit of {MAX_EXPANDED_BYTES >> 30} GiB"
            )
        if total > max(_RATIO_FREE_BYTES, MAX_EXPANSION_RATIO * self.size):
            raise _LimitError(
                self.name, f"expands past the limit of {MAX_EXPANSION_RATIO} times its own size"
            )
        if self.members + more_members > MAX_MEMBERS:
            raise _LimitError(self.name, f"holds more than the limit of {MAX_MEMBERS:,} files")

    def blocks(self, stream: IO[bytes]) -> Iterator[bytes]:
        """The rest of a stream, counted against the limits as it is read."""
        while block := stream.read(_READ_BYTES):
            self.expanded += len(block)
            self.check(0)
            yield block

    def read(self, name: str, stream: IO[bytes], start: bytes = b"") -> bytes:
        """The whole of a stream, of which `start` has been read already."""
        content = io.BytesIO()
        content.write(start)
        for block in self.blocks(stream):
            content.write(block)
            _check_file_size(name, content.tell())
        return content.getvalue()


@dataclass
class _Walker:
    """Finds the files with the wanted endings in one file on disk, which may be an archive."""

    wanted: Wanted
    budget: _Budget

    def visit(
        self,
        name: str,
        opener: Opener,
        size: int,
        depth: int,
        named_by_user: bool = False,
        beside: Callable[[str], Opener | None] = lambda suffix: None,
    ) -> Iterator[Found]:
        """The file itself, or the files in it if it is an archive.

        `depth` counts the archives around it, and `beside` opens its companion of some ending.
        """
        self.budget.members += 1
        self.budget.check(0)
        is_archive = name.lower().endswith(_ARCHIVES)
        if not (is_archive or named_by_user or name.lower().endswith(self.wanted.suffixes)):
            yield Skipped(name)
            return
        if is_archive and depth >= MAX_NESTING:
            raise _LimitError(name, f"archives are nested past the limit of {MAX_NESTING} levels")
        try:
            # An archive on disk is read from there, so it alone may be larger than the limit.
            if depth and is_archive:
                _check_file_size(name, size)
            with opener() as stream:
                if not is_archive:
                    found = self._read(InputFile(name, b"", named_by_user), stream, size)
                    if isinstance(found, InputFile) and (others := self._companions(name, beside)):
                        found = replace(found, companions=others)
                    yield found
                else:
                    whole = io.BytesIO(self.budget.read(name, stream)) if depth else stream
                    yield from self._expand(name, whole, depth + 1, named_by_user)
        except _LimitError:
            raise
        except InputError as error:
            yield error
        except _DAMAGE as error:
            yield InputError(name, _describe(error))

    def _read(self, file: InputFile, stream: IO[bytes], size: int) -> InputFile | Skipped:
        """The file with its bytes, in memory or spooled. `size` is the one that it claims."""
        start = b""
        for block in self.budget.blocks(stream):
            start += block
            if len(start) > _START_BYTES:
                break
        else:
            return replace(file, data=start)
        if self.wanted.only_small:
            return Skipped(file.name)
        first_lines = replace(file, data=start[: start.rfind(b"\n") + 1])
        if not self.wanted.is_streamed(first_lines):
            _check_file_size(file.name, size)
            return replace(file, data=self.budget.read(file.name, stream, start))
        spool = Spool()
        spool.append(start)
        for block in self.budget.blocks(stream):
            spool.append(block)
        return replace(first_lines, spool=spool)

    def _companions(self, name: str, beside: Callable[[str], Opener | None]) -> dict[str, bytes]:
        found = {}
        for suffix in _COMPANIONS.get(name[name.rfind(".") :].lower(), ()):
            if opener := beside(suffix):
                # The ratio is to the size of the main file, which a companion may far exceed.
                self.budget.size += MAX_FILE_BYTES // MAX_EXPANSION_RATIO
                with opener() as stream:
                    found[suffix] = self.budget.read(name, stream)
        return found

    def _expand(self, name: str, stream: IO[bytes], depth: int, named: bool) -> Iterator[Found]:
        """The files in a zip or tar archive, or the one file that gzip, bzip2 or xz compressed."""
        members: list[_Member] = []
        if name.lower().endswith(".zip"):
            self.budget.check(0, _count_zip_members(stream))
            with zipfile.ZipFile(stream) as zipped:
                for info in zipped.infolist():
                    if not info.is_dir():
                        members.append(
                            _Member(_zip_name(info), partial(zipped.open, info), info.file_size)
                        )
                yield from self._visit_members(name, members, depth)
        elif name.lower().endswith(_TAR):
            self._check_tar(stream)
            with tarfile.open(fileobj=stream, mode="r:*") as tar:
                total = 0
                for count, entry in enumerate(tar):
                    total += entry.size
                    self.budget.check(total, count)
                    if entry.isfile():
                        opener: Any = partial(tar.extractfile, entry)
                        members.append(_Member(_printable(entry.name), opener, entry.size))
                yield from self._visit_members(name, members, depth)
        else:
            inner = PurePosixPath(name.lower())
            unpack = partial(_COMPRESSED[inner.suffix], stream)
            for found in self.visit(name[: -len(inner.suffix)], unpack, 0, depth, named):
                if isinstance(found, InputFile) and not inner.stem.endswith(_ARCHIVES):
                    found = replace(found, name=name, named_by_user=named)
                yield found

    def _check_tar(self, stream: IO[bytes]) -> None:
        """Count a tar archive's members by their headers alone, many times faster than tarfile.

        The count stops early in an archive of ordinary files, whose data would be unpacked twice.
        """
        with tarfile.open(fileobj=stream, mode="r:*") as tar:
            unpacked: Any = tar.fileobj
            unpacked.seek(0)
            count = size = 0
            while len(header := unpacked.read(tarfile.BLOCKSIZE)) == tarfile.BLOCKSIZE:
                try:
                    length = int(header[_TAR_SIZE].strip(b" \0"), 8)
                except ValueError:  # The archive's end, or something for tarfile to judge.
                    break
                count += header[_TAR_TYPE] not in _TAR_EXTENSIONS
                size += length
                if length < 0 or size > _RATIO_FREE_BYTES + count * _SMALL_MEMBER_BYTES:
                    break
                if self.budget.members + count > MAX_MEMBERS:
                    self.budget.check(0, count)
                if length:
                    unpacked.seek(length + -length % tarfile.BLOCKSIZE, os.SEEK_CUR)
        stream.seek(0)

    def _visit_members(self, name: str, members: list[_Member], depth: int) -> Iterator[Found]:
        self.budget.check(sum(member.size for member in members), len(members))
        openers = {member.lower(): opener for member, opener, _ in members}
        for member, opener, size in members:
            if not any(_is_litter(part) for part in member.split("/")):
                stem = member.lower().rpartition(".")[0]
                beside = partial(lambda stem, suffix: openers.get(stem + suffix), stem)
                yield from self.visit(f"{name}/{member}", opener, size, depth, beside=beside)


def _count_zip_members(stream: IO[bytes]) -> int:
    """The members of a zip archive, or a count past the limit, before zipfile lists them all.

    The entries of its directory are counted, since the number that it states may be false.
    """
    end = zipfile._EndRecData(stream)  # type: ignore[attr-defined]
    if not end:
        return 0
    directory_bytes = end[zipfile._ECD_SIZE]  # type: ignore[attr-defined]
    stream.seek(max(end[zipfile._ECD_LOCATION] - directory_bytes, 0))  # type: ignore[attr-defined]
    count = 0
    while count <= MAX_MEMBERS and (block := stream.read(_READ_BYTES)):
        count += block.count(_ZIP_ENTRY_SIGNATURE)
    return count


def _check_file_size(name: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(name, f"is larger than the limit of {MAX_FILE_BYTES >> 20} MiB a file")


def _is_litter(name: str) -> bool:
    """Hidden files, and what macOS and Excel leave beside real ones."""
    return name == "__MACOSX" or (name.startswith((".", "~$")) and name not in (".", ".."))


def _zip_name(info: zipfile.ZipInfo) -> str:
    """A member's name. zipfile takes one that is not marked as UTF-8 for CP437, which is undone."""
    name = info.filename
    if not info.flag_bits & _ZIP_NAME_IS_UTF8:
        name = _printable(name.encode("cp437", "replace").decode("utf-8", "surrogateescape"))
    return name.replace("\\", "/")


def _printable(name: str) -> str:
    """A name that was not UTF-8 is read as CP932, which Japanese Windows writes."""
    raw = name.encode("utf-8", "surrogateescape")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp932", "replace")


def _describe(error: Exception) -> str:
    """The cause to report for an error of the system or of an unpacker."""
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read: {error.strerror.lower()}"
    detail = str(error).splitlines()[0] if str(error) else "no data"
    return f"is damaged, cut short or locked: {detail}"
