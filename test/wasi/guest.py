"""A guest that makes any WASI call that the test asks for.

The test sends it a page of memory with a function's number, its arguments and their data. The guest
makes the call and sends the page back. The numbers here are taken from WASI's documents.
"""

from __future__ import annotations

import enum
import functools
import os
import struct
import subprocess
import tempfile
from pathlib import Path

from component.jco import make_component

from harness import INGOT, IngotTest

# The parameters of each function: i for i32, l for i64.
SIGNATURES = {
    "args_get": "ii",
    "args_sizes_get": "ii",
    "environ_get": "ii",
    "environ_sizes_get": "ii",
    "clock_res_get": "ii",
    "clock_time_get": "ili",
    "fd_advise": "illi",
    "fd_allocate": "ill",
    "fd_close": "i",
    "fd_datasync": "i",
    "fd_fdstat_get": "ii",
    "fd_fdstat_set_flags": "ii",
    "fd_fdstat_set_rights": "ill",
    "fd_filestat_get": "ii",
    "fd_filestat_set_size": "il",
    "fd_filestat_set_times": "illi",
    "fd_pread": "iiili",
    "fd_prestat_get": "ii",
    "fd_prestat_dir_name": "iii",
    "fd_pwrite": "iiili",
    "fd_read": "iiii",
    "fd_readdir": "iiili",
    "fd_renumber": "ii",
    "fd_seek": "ilii",
    "fd_sync": "i",
    "fd_tell": "ii",
    "fd_write": "iiii",
    "path_create_directory": "iii",
    "path_filestat_get": "iiiii",
    "path_filestat_set_times": "iiiilli",
    "path_link": "iiiiiii",
    "path_open": "iiiiillii",
    "path_readlink": "iiiiii",
    "path_remove_directory": "iii",
    "path_rename": "iiiiii",
    "path_symlink": "iiiii",
    "path_unlink_file": "iii",
    "poll_oneoff": "iiii",
    "proc_exit": "i",
    "proc_raise": "i",
    "random_get": "ii",
    "sched_yield": "",
    "sock_accept": "iii",
    "sock_recv": "iiiiii",
    "sock_send": "iiiii",
    "sock_shutdown": "ii",
}


class Errno(enum.IntEnum):
    SUCCESS = 0
    AGAIN = 6
    BADF = 8
    EXIST = 20
    INVAL = 28
    ISDIR = 31
    LOOP = 32
    NAMETOOLONG = 37
    NOENT = 44
    NOTDIR = 54
    NOTEMPTY = 55
    NOTSOCK = 57
    NOTSUP = 58
    PERM = 63
    PIPE = 64
    ROFS = 69
    SPIPE = 70
    NOTCAPABLE = 76


READ, SEEK, WRITE = 1 << 1, 1 << 2, 1 << 6
CREAT, DIRECTORY, EXCL, TRUNC = 1, 2, 4, 8
APPEND, NONBLOCK = 1, 4
NO_FOLLOW, FOLLOW = 0, 1
TYPE_DIRECTORY, TYPE_FILE, TYPE_STREAM, TYPE_LINK = 3, 4, 6, 7
PREVIEW1 = "wasi_snapshot_preview1"
ADAPTED = "adapted"  # preview 1, through jco's adapter to WASI 0.2
ROOT = 3  # the first granted directory
MEMORY_SIZE, PAGE_SIZE, DATA_START = 65536, 16384, 128


def guest_text(snapshot):
    imports = functions = ""
    for name, kinds in SIGNATURES.items():
        module = PREVIEW1 if name == "sock_accept" else snapshot
        types = ["i32" if kind == "i" else "i64" for kind in kinds]
        result, pad = ("", "(i32.const 0)") if name == "proc_exit" else ("(result i32)", "")
        loads = "".join(f"({kind}.load (i32.const {8 + 8 * i}))" for i, kind in enumerate(types))
        imports += f'(import "{module}" "{name}"'
        imports += f" (func ${name} (param {' '.join(types)}) {result}))\n"
        functions += f"(func $do_{name} (result i32) (call ${name} {loads}) {pad})\n"
    return f"""{imports} {functions}
    (memory (export "memory") 1)
    (table funcref (elem {" ".join(f"$do_{name}" for name in SIGNATURES)}))
    (func $transfer (param $writes i32) (result i32) (local $done i32)
      (loop $more
        (i32.store (i32.const 20000) (local.get $done))
        (i32.store (i32.const 20004) (i32.sub (i32.const {PAGE_SIZE}) (local.get $done)))
        (i32.store (i32.const 20008) (i32.const 0))
        (drop (if (result i32) (local.get $writes)
          (then (call $fd_write (i32.const 1) (i32.const 20000) (i32.const 1) (i32.const 20008)))
          (else (call $fd_read (i32.const 0) (i32.const 20000) (i32.const 1) (i32.const 20008)))))
        (if (i32.eqz (i32.load (i32.const 20008))) (then (return (i32.const 0))))
        (local.set $done (i32.add (local.get $done) (i32.load (i32.const 20008))))
        (br_if $more (i32.lt_u (local.get $done) (i32.const {PAGE_SIZE}))))
      (i32.const 1))
    (func (export "_start")
      (loop $next
        (if (i32.eqz (call $transfer (i32.const 0))) (then return))
        (i32.store (i32.const 0) (call_indirect (result i32) (i32.load (i32.const 0))))
        (br_if $next (call $transfer (i32.const 1)))))"""


@functools.cache
def guest_folder(snapshot):
    folder = tempfile.TemporaryDirectory(prefix="ingot-guest-")
    source = Path(folder.name) / "guest.wasm"
    text = guest_text(PREVIEW1 if snapshot == ADAPTED else snapshot)
    subprocess.run([INGOT, "convert", "-", "-o", source], input=text, text=True, check=True)
    if snapshot == ADAPTED:
        make_component(source, source)
    subprocess.run(
        [INGOT, "compile", "-O1", source, "-o", source.with_suffix(".cwasm")], check=True
    )
    return folder


class Out:
    """An argument that is the address of a result, with a layout as `struct` spells it."""

    def __init__(self, layout):
        self.layout = struct.Struct("<" + layout)


class Ended(Exception):
    """The guest ended instead of answering."""


class Guest:
    def __init__(self, options, arguments, snapshot=PREVIEW1, **settings):
        module = Path(guest_folder(snapshot).name) / "guest.cwasm"
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [INGOT, "run", "--timeout=60s", *map(str, options), module, *arguments]
        self.process = subprocess.Popen(command, **pipes, **settings)
        self.page = bytearray()

    def finish(self):
        """Gives the exit status and standard error."""
        errors = self.process.communicate()[1] if self.process.returncode is None else b""
        return self.process.returncode, errors.decode()

    def put(self, data):
        address = len(self.page)
        self.page += data
        return address

    def call(self, name, *arguments):
        """Gives the errno, the fields of each Out, and the contents of each bytearray.

        Text and bytes stand for an address and a size if they are `str`, or else for an address.
        A list is a list of vectors and its length.
        """
        self.page = bytearray(DATA_START)
        words, outs = [], []
        for argument in arguments:
            if isinstance(argument, str):
                words += [self.put(argument.encode()), len(argument.encode())]
            elif isinstance(argument, bytes):
                words.append(self.put(argument))
            elif isinstance(argument, list):
                spans = [(self.put(part), len(part)) for part in argument]
                outs += [
                    (at, struct.Struct(f"{size}s"))
                    for (at, size), part in zip(spans, argument)
                    if isinstance(part, bytearray)
                ]
                words += [self.put(b"".join(struct.pack("<II", *s) for s in spans)), len(spans)]
            elif isinstance(argument, Out):
                words.append(self.put(bytes(argument.layout.size)))
                outs.append((words[-1], argument.layout))
            else:
                words.append(argument % 2**64)
        assert len(words) == len(SIGNATURES[name]), name
        struct.pack_into(f"<{len(words) + 1}Q", self.page, 0, list(SIGNATURES).index(name), *words)
        self.process.stdin.write(self.page.ljust(PAGE_SIZE, b"\0"))
        self.process.stdin.flush()
        self.page = self.process.stdout.read(PAGE_SIZE)
        if len(self.page) < PAGE_SIZE:
            raise Ended(*self.finish())
        fields = [field for at, layout in outs for field in layout.unpack_from(self.page, at)]
        return Errno(struct.unpack_from("<I", self.page)[0]), *fields

    def errno(self, name, *arguments):
        return self.call(name, *arguments)[0]

    def ok(self, name, *arguments):
        """Gives the fields, or the only one, of a call that must succeed."""
        errno, *fields = self.call(name, *arguments)
        assert errno == Errno.SUCCESS, f"{name}{arguments} gave {errno!r}"
        return fields[0] if len(fields) == 1 else fields

    def try_open(self, path, flags=0, rights=READ, *, at=ROOT, lookup=FOLLOW, fd_flags=0):
        return self.call("path_open", at, lookup, path, flags, rights, 0, fd_flags, Out("I"))

    def open(self, path, *arguments, **options):
        errno, fd = self.try_open(path, *arguments, **options)
        assert errno == Errno.SUCCESS, f"opening {path} gave {errno!r}"
        return fd

    def read(self, fd, size=100):
        data, count = self.ok("fd_read", fd, [bytearray(size)], Out("I"))
        return data[:count]

    def listing(self, fd, buffer_size=4096):
        """Each entry's name, type and inode, read as a C library would."""
        entries, cookie = [], 0
        while True:
            out = Out(f"{buffer_size}s")
            data, used = self.ok("fd_readdir", fd, out, buffer_size, cookie, Out("I"))
            rest = data[:used]
            while len(rest) >= 24 and len(rest) >= (
                end := 24 + struct.unpack("<I", rest[16:20])[0]
            ):
                cookie, inode, _, kind = struct.unpack_from("<QQIB", rest)
                entries.append((os.fsdecode(rest[24:end]), kind, inode))
                rest = rest[end:]
            if used < buffer_size:
                return entries


class GuestTest(IngotTest):
    """`self.box` is granted to `self.guest`, and has a file."""

    snapshot = PREVIEW1

    def setUp(self):
        super().setUp()
        self.box = self.write("box/file", "0123456789").parent

    @functools.cached_property
    def guest(self):
        return self.start("--dir", "box::/data")

    def start(self, *options, arguments=(), **settings):
        settings.setdefault("snapshot", self.snapshot)
        guest = Guest(options, arguments, cwd=self.dir, env=self.env, **settings)
        self.addCleanup(guest.finish)
        return guest
