"""The WASI functions for arguments, clocks, polling, sockets and the end of the process."""

import re
import socket
import struct
import time
from pathlib import Path
from resource import RLIMIT_NOFILE

from wasi.guest import (
    NONBLOCK,
    ROOT,
    SIGNATURES,
    TYPE_FILE,
    TYPE_STREAM,
    Ended,
    Errno,
    GuestTest,
    Out,
)

from harness import limited

REALTIME, MONOTONIC = 0, 1
CLOCK, READABLE, WRITABLE = 0, 1, 2
MILLISECOND = 10**6


def on_clock(tag, clock, timeout, is_absolute=False):
    return struct.pack("<QB7xI4xQQH6x", tag, CLOCK, clock, timeout, 0, is_absolute)


def on_descriptor(tag, kind, fd):
    return struct.pack("<QB7xI28x", tag, kind, fd)


def poll(guest, *subscriptions):
    """Each event's tag, errno, kind, count of bytes and flags."""
    count = len(subscriptions)
    out = Out(f"{32 * count}s")
    data, used = guest.ok("poll_oneoff", b"".join(subscriptions), out, count, Out("I"))
    return list(struct.iter_unpack("<QHB5xQH6x", data[: 32 * used]))


def strings(guest, sizes_get, get):
    count, size = guest.ok(sizes_get, Out("I"), Out("I"))
    addresses = guest.ok(get, Out(f"{4 * count}s"), Out(f"{size}s"))[0]
    found = [guest.page[at:].split(b"\0")[0] for (at,) in struct.iter_unpack("<I", addresses)]
    assert size == sum(len(text) + 1 for text in found)
    return [text.decode() for text in found]


class SystemTest(GuestTest):
    def test_every_function_has_a_test(self):
        text = "".join(path.read_text() for path in Path(__file__).parent.glob("test_*.py"))
        text += Path(__file__).with_name("guest.py").read_text().split("class Guest:")[1]
        self.assertEqual(SIGNATURES.keys() - set(re.findall(r'"(\w+)"', text)), set())

    def test_arguments_after_the_module_are_the_guests(self):
        arguments = ["--help", "", "twö words"]
        found = strings(self.start(arguments=arguments), "args_sizes_get", "args_get")
        self.assertEqual(found[1:], arguments)
        self.assertTrue(found[0].endswith("guest.cwasm"))

    def test_only_granted_variables_are_seen(self):
        self.env |= {"PASSED": "on", "SECRET": "hidden"}
        self.assertEqual(strings(self.start(), "environ_sizes_get", "environ_get"), [])
        guest = self.start("--env=A=1", "--env=PASSED", "--env=UNSET", "--env=A=x=y", "--env=B=")
        found = strings(guest, "environ_sizes_get", "environ_get")
        self.assertEqual(found, ["A=x=y", "PASSED=on", "B="])

    def test_clocks_are_the_hosts(self):
        for clock, host in [(REALTIME, time.time_ns), (MONOTONIC, time.monotonic_ns)]:
            times = [host(), self.guest.ok("clock_time_get", clock, 1, Out("Q")), host()]
            self.assertEqual(times, sorted(times))
        for clock in range(4):
            self.assertGreater(self.guest.ok("clock_res_get", clock, Out("Q")), 0)
            self.assertGreater(self.guest.ok("clock_time_get", clock, 1, Out("Q")), 0)
        self.assertEqual(self.guest.errno("clock_res_get", 4, Out("Q")), Errno.INVAL)
        self.assertEqual(self.guest.errno("clock_time_get", 4, 1, Out("Q")), Errno.INVAL)

    def test_random_bytes_fill_just_the_buffer(self):
        first, second = (self.guest.ok("random_get", Out("9004s"), 9000) for _ in range(2))
        self.assertNotEqual(first[8984:9000], second[8984:9000])
        self.assertEqual(first[9000:], bytes(4))

    def test_yielding_works_and_signals_do_not(self):
        self.assertEqual(self.guest.errno("sched_yield"), Errno.SUCCESS)
        self.assertEqual(self.guest.errno("proc_raise", 15), Errno.NOTSUP)

    def test_exit_gives_its_status(self):
        with self.assertRaises(Ended) as ended:
            self.guest.call("proc_exit", 42)
        self.assertEqual(ended.exception.args, (42, ""))

    def test_no_failure_becomes_status_0(self):
        for code, status in (0, 0), (256, 1), (2**31, 1), (300, 44), (-1, 255):
            with self.assertRaises(Ended) as ended:
                self.start().call("proc_exit", code)
            self.assertEqual(ended.exception.args, (status, ""))

    def test_a_poll_sleeps_until_its_first_deadline(self):
        never = on_clock(1, MONOTONIC, 2**64 - 1)
        for clock, host in [(REALTIME, time.time_ns), (MONOTONIC, time.monotonic_ns)]:
            for is_absolute in False, True:
                deadline = host() + 20 * MILLISECOND
                soon = on_clock(
                    2, clock, deadline if is_absolute else 20 * MILLISECOND, is_absolute
                )
                self.assertEqual(poll(self.guest, never, soon), [(2, 0, CLOCK, 0, 0)])
                self.assertGreaterEqual(host(), deadline)

    def test_a_poll_reports_files_and_bad_subscriptions(self):
        guest = self.guest
        events = poll(guest, on_descriptor(1, READABLE, guest.open("file")))
        self.assertEqual(events, [(1, 0, READABLE, 10, 0)])
        events = poll(guest, on_descriptor(1, READABLE, 99), on_clock(2, 9, 0))
        self.assertEqual([event[:2] for event in events], [(1, Errno.BADF), (2, Errno.INVAL)])
        self.assertEqual(guest.errno("poll_oneoff", 0, 0, 0, Out("I")), Errno.INVAL)

    def test_a_poll_can_have_more_subscriptions_than_there_are_descriptors(self):
        guest = self.start(preexec_fn=limited(RLIMIT_NOFILE, 50))
        self.assertEqual(len(poll(guest, *[on_descriptor(1, WRITABLE, 2)] * 100)), 100)


class UnstableTest(GuestTest):
    """Where wasi_unstable differs from preview 1."""

    def setUp(self):
        super().setUp()
        self.guest = self.start("--dir", "box", snapshot="wasi_unstable")

    def test_seeking_counts_from_here_the_end_and_the_start(self):
        fd = self.guest.open("file")
        for offset, whence, position in [(4, 2, 4), (-1, 0, 3), (-2, 1, 8)]:
            self.assertEqual(self.guest.ok("fd_seek", fd, offset, whence, Out("Q")), position)

    def test_a_files_status_is_shorter(self):
        host = (self.box / "file").stat()
        times = [host.st_atime_ns, host.st_mtime_ns, host.st_ctime_ns]
        expected = [host.st_dev, host.st_ino, TYPE_FILE, 1, 10, *times, 0]
        guest, out = self.guest, Out("QQB3xIQQQQ Q")
        self.assertEqual(guest.ok("fd_filestat_get", guest.open("file"), out), expected)
        self.assertEqual(guest.ok("path_filestat_get", ROOT, 0, "file", out), expected)

    def test_a_subscription_is_longer(self):
        def clock(tag, timeout):
            return struct.pack("<QB7xQI4xQQH6x", tag, CLOCK, 99, MONOTONIC, timeout, 0, 0)

        never = clock(1, 2**64 - 1)
        self.assertEqual(poll(self.guest, never, clock(2, MILLISECOND)), [(2, 0, CLOCK, 0, 0)])
        readable = on_descriptor(3, READABLE, self.guest.open("file")) + bytes(8)
        self.assertEqual(poll(self.guest, never, readable), [(3, 0, READABLE, 10, 0)])

    def test_an_executable_exits(self):
        text = """(import "wasi_unstable" "proc_exit" (func (param i32)))
          (func (export "_start") (call 0 (i32.const 7)))"""
        self.ingot("compile", "-", "-o", "old", input=text)
        self.execute("./old", status=7)


class SocketTest(GuestTest):
    def pass_in(self, passed):
        with passed:
            return self.start("--socket", passed.fileno(), pass_fds=[passed.fileno()])

    def pair(self, kind=socket.SOCK_STREAM):
        ours, theirs = socket.socketpair(type=kind)
        self.addCleanup(ours.close)
        return ours, self.pass_in(theirs)

    def receive(self, guest, fd, size, flags=0):
        data, count, out_flags = guest.ok(
            "sock_recv", fd, [bytearray(size)], flags, Out("I"), Out("H")
        )
        return data[:count], out_flags

    def test_a_stream_sends_peeks_receives_and_shuts_down(self):
        ours, guest = self.pair()
        self.assertEqual(guest.ok("fd_fdstat_get", 3, Out("B23x")), TYPE_STREAM)
        self.assertEqual(guest.ok("sock_send", 3, [b"he", b"llo"], 0, Out("I")), 5)
        self.assertEqual(ours.recv(9), b"hello")
        ours.send(b"world")
        self.assertEqual(self.receive(guest, 3, 3, flags=1), (b"wor", 0))
        self.assertEqual(self.receive(guest, 3, 9), (b"world", 0))
        self.assertEqual(guest.errno("sock_shutdown", 3, 0), Errno.INVAL)
        guest.ok("sock_shutdown", 3, 2)
        self.assertEqual(ours.recv(9), b"")
        self.assertEqual(guest.errno("sock_send", 3, [b"x"], 0, Out("I")), Errno.PIPE)
        self.assertEqual(guest.errno("sock_shutdown", 1, 2), Errno.NOTSOCK)

    def test_a_cut_datagram_says_so(self):
        ours, guest = self.pair(socket.SOCK_DGRAM)
        ours.send(b"too long")
        self.assertEqual(self.receive(guest, 3, 3), (b"too", 1))

    def test_a_poll_sees_data_and_a_hang_up(self):
        ours, guest = self.pair()
        both = on_descriptor(1, READABLE, 3), on_descriptor(2, WRITABLE, 3)
        self.assertEqual(poll(guest, *both), [(2, 0, WRITABLE, 0, 0)])
        ours.send(b"abc")
        ours.close()
        self.assertEqual(poll(guest, both[0]), [(1, 0, READABLE, 3, 1)])

    def check_accepts(self, guest, address):
        guest.ok("fd_fdstat_set_flags", 3, NONBLOCK)
        self.assertEqual(guest.errno("sock_accept", 3, 0, Out("I")), Errno.AGAIN)
        with socket.create_connection(address) as client:
            poll(guest, on_descriptor(1, READABLE, 3))
            fd = guest.ok("sock_accept", 3, 0, Out("I"))
            client.send(b"request")
            self.assertEqual(guest.read(fd), b"request")

    def test_an_inherited_listener_accepts(self):
        listener = socket.create_server(("127.0.0.1", 0))
        address = listener.getsockname()
        self.check_accepts(self.pass_in(listener), address)

    def test_tcplisten_makes_a_listener(self):
        # A bound socket that does not listen keeps the port from other tests, but not from ingot.
        with socket.socket() as holder:
            holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            holder.bind(("127.0.0.1", 0))
            host, port = holder.getsockname()
            self.check_accepts(self.start("--tcplisten", f"{host}:{port}"), (host, port))
