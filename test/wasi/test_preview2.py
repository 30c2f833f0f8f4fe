"""WASI 0.2: its types against the official WIT, its sandbox, its streams and its sockets."""

import functools
import os
import socket
import subprocess
import tempfile
import threading
from pathlib import Path

from component.jco import make_component
from wasi import test_confinement
from wasi.guest import (
    ADAPTED,
    APPEND,
    CREAT,
    READ,
    ROOT,
    TYPE_DIRECTORY,
    WRITE,
    Errno,
    GuestTest,
    Out,
)

from harness import INGOT, IngotTest, compile_c

EVERYTHING = "world all { include wasi:cli/imports@0.2.12; export ready: func(); }"
ACCESS_DENIED, INVALID_ARGUMENT, NOT_IN_PROGRESS, INVALID_STATE = 1, 3, 7, 9
CONNECTION_REFUSED, RESOLVER_FAILURE = 14, 20


@functools.cache
def network_folder():
    folder = tempfile.TemporaryDirectory(prefix="ingot-network-")
    module = compile_c(
        Path(__file__).parent / "programs/network.c", Path(folder.name) / "core.wasm"
    )
    make_component(
        module, Path(folder.name) / "network.wasm", "world net { include wasi:cli/imports@0.2.12; }"
    )
    return folder


class LinkingTest(IngotTest):
    def test_every_function_of_the_official_world_links_in_any_version(self):
        binary = make_component("-", self.dir / "all.wasm", EVERYTHING).read_bytes()
        wit = self.ingot("inspect", "all.wasm").stdout
        self.assertGreater(wit.count("func("), 120)
        for use in "use poll.{pollable};", "use wasi:io/poll@0.2.12.{pollable};":
            self.assertIn(use, wit)
        for version in b"0.2.12", b"0.2.99":
            self.write("all.wasm", binary.replace(b"0.2.12", version))
            # Its function only traps, which shows that it was reached.
            self.assertIn(
                "unreachable", self.ingot("run", "--invoke=ready()", "all.wasm", status=134).stderr
            )
        for old, new in (b"cross-device", b"cross-devise"), (b"flow-info", b"flow-inf0"):
            self.write("all.wasm", binary.replace(old, new))
            self.assertIn(
                "incompatible import type",
                self.ingot("run", "--invoke=ready()", "all.wasm", status=1).stderr,
            )


class AdaptedConfinementTest(test_confinement.ConfinementTest):
    """The tests of preview 1, through the adapter. What it changes is overridden."""

    snapshot = ADAPTED

    def test_a_range_outside_the_memory_traps(self):
        """The adapter grows the memory for its own use, and makes its own accesses."""
        with self.assertRaisesRegex(test_confinement.Ended, "out of bounds"):
            self.guest.call("path_create_directory", ROOT, 2**31, 2)

    def check_refused(self, guest, calls, errno=Errno.PERM):
        """The adapter itself refuses fd_allocate, and fd_filestat_set_times on a directory."""
        for call in calls:
            if call[0] == "fd_allocate":
                super().check_refused(guest, [call], Errno.NOTSUP)
            elif (
                call[0] == "fd_filestat_set_times"
                and guest.ok("fd_fdstat_get", call[1], Out("B23x")) == TYPE_DIRECTORY
            ):
                super().check_refused(guest, [call], Errno.BADF)
            else:
                super().check_refused(guest, [call], errno)


class AdaptedFilesTest(GuestTest):
    snapshot = ADAPTED

    def test_reading_writing_and_appending(self):
        file = self.guest.open("new", CREAT, READ | WRITE)
        self.guest.ok("fd_write", file, [b"first"], Out("I"))
        self.guest.ok("fd_pwrite", file, [b"F"], 0, Out("I"))
        self.guest.ok(
            "fd_write", self.guest.open("new", 0, WRITE, fd_flags=APPEND), [b" last"], Out("I")
        )
        self.assertEqual(self.guest.read(file), b" last")
        self.assertEqual((self.box / "new").read_text(), "First last")
        self.assertEqual(
            self.guest.errno("fd_write", self.guest.open("file"), [b"x"], Out("I")), Errno.BADF
        )

    def test_a_listing_has_each_entry_with_its_inode(self):
        entries = {name: inode for name, _, inode in self.guest.listing(ROOT)}
        self.assertEqual(entries.keys(), {".", "..", "file"})
        self.assertEqual(entries["file"], (self.box / "file").stat().st_ino)

    def test_text_that_is_not_utf8_is_named(self):
        guest = self.start(arguments=[os.fsdecode(b"\xff")])
        with self.assertRaisesRegex(test_confinement.Ended, "argument 1 is not UTF-8"):
            guest.call("args_sizes_get", Out("I"), Out("I"))


class NetworkTest(IngotTest):
    def setUp(self):
        super().setUp()
        self.guest = Path(network_folder().name) / "network.wasm"

    def start(self, *command):
        """Gives the port that the guest prints."""
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, cwd=self.dir, env=self.env, text=True
        )
        self.addCleanup(
            lambda: self.assertEqual(
                (process.communicate(timeout=60)[0], process.returncode), ("", 0)
            )
        )
        return int(process.stdout.readline())

    def run_guest(self, *options, words, status=1):
        return self.ingot("run", *options, self.guest, *words, status=status).stdout

    def check_echo(self, connection):
        """More than the buffers hold, so the guest has to wait for room."""
        data = os.urandom(8 << 20)

        def send():
            connection.sendall(data)
            connection.shutdown(socket.SHUT_WR)

        sender = threading.Thread(target=send)
        sender.start()
        with connection, connection.makefile("rb") as stream:
            self.assertTrue(stream.read() == data)
            sender.join()

    def test_a_tcp_server_echoes(self):
        port = self.start(
            INGOT, "run", "--timeout=60s", "-S", "inherit-network", self.guest, "serve"
        )
        self.check_echo(socket.create_connection(("127.0.0.1", port), 60))

    def test_a_tcp_client_echoes(self):
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.settimeout(60)
            words = ["connect", server.getsockname()[1]]
            client = threading.Thread(
                target=self.run_guest,
                args=["--inherit-network"],
                kwargs={"words": words, "status": None},
            )
            client.start()
            self.check_echo(server.accept()[0])
            client.join()

    def test_udp_echoes_in_an_executable(self):
        self.ingot(
            "compile", "-O0", "--inherit-network", "--timeout=60s", self.guest, "-o", "network"
        )
        port = self.start("./network", "udp")
        with socket.socket(type=socket.SOCK_DGRAM) as client:
            client.settimeout(60)
            client.sendto(b"hello", ("127.0.0.1", port))
            self.assertEqual(client.recvfrom(100), (b"hello", ("127.0.0.1", port)))

    def test_the_network_is_denied_unless_granted(self):
        with socket.create_server(("127.0.0.1", 0)) as server:
            words = ["connect", server.getsockname()[1]]
            self.assertEqual(
                self.run_guest("--allow-ip-name-lookup", words=words), f"connect: {ACCESS_DENIED}\n"
            )
            self.assertEqual(
                self.run_guest("-Sinherit-network,tcp=n", words=words), f"create: {ACCESS_DENIED}\n"
            )
            server.setblocking(False)
            self.assertRaises(BlockingIOError, server.accept)
        for words in ["serve"], ["udp"]:
            self.assertEqual(self.run_guest(words=words), f"bind: {ACCESS_DENIED}\n")
        self.assertEqual(
            self.run_guest("--inherit-network", "--no-udp", words=["udp"]),
            f"create: {ACCESS_DENIED}\n",
        )

    def test_names_are_looked_up_only_if_that_is_granted(self):
        words = ["look-up", "127.0.0.1"]
        self.assertEqual(
            self.run_guest("--inherit-network", words=words), f"resolve: {RESOLVER_FAILURE}\n"
        )
        self.assertEqual(
            self.run_guest("-Sallow-ip-name-lookup", words=words, status=0), "127.0.0.1\n"
        )
        self.assertEqual(
            self.run_guest(words=["look-up", "a name:80"]), f"resolve: {INVALID_ARGUMENT}\n"
        )

    def test_errors_have_their_codes(self):
        with socket.socket() as unlistening:
            unlistening.bind(("127.0.0.1", 0))
            words = ["connect", unlistening.getsockname()[1]]
            self.assertEqual(
                self.run_guest("--inherit-network", words=words), f"finish: {CONNECTION_REFUSED}\n"
            )
        codes = f"{NOT_IN_PROGRESS} {INVALID_STATE} {INVALID_ARGUMENT} {INVALID_ARGUMENT} 42\n"
        self.assertEqual(self.run_guest("--inherit-network", words=["misuse"], status=0), codes)

    def test_the_time_limit_ends_a_guest_that_waits(self):
        result = self.ingot(
            "run", "--inherit-network", "--timeout=500ms", self.guest, "serve", status=134
        )
        self.assertIn("time limit", result.stderr)
