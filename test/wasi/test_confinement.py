"""No WASI function reaches outside what was granted, or outside the guest's memory."""

import os

from wasi.guest import (
    CREAT,
    DIRECTORY,
    FOLLOW,
    MEMORY_SIZE,
    NO_FOLLOW,
    ROOT,
    TRUNC,
    WRITE,
    Ended,
    Errno,
    GuestTest,
    Out,
)

SET_MODIFIED = 4


def snapshot(folder):
    paths = [folder, *sorted(folder.rglob("*"))]
    return [(path, path.lstat().st_ctime_ns, path.lstat().st_nlink) for path in paths]


def changes_of(path, at=ROOT):
    """Every call that changes the entry itself. The directory ROOT has `file`."""
    return [
        ("path_open", at, FOLLOW, path, CREAT | TRUNC, WRITE, 0, 0, Out("I")),
        ("path_filestat_set_times", at, NO_FOLLOW, path, 0, 0, SET_MODIFIED),
        ("path_create_directory", at, path),
        ("path_remove_directory", at, path),
        ("path_unlink_file", at, path),
        ("path_symlink", "file", at, path),
        ("path_rename", at, path, ROOT, "taken"),
        ("path_rename", ROOT, "file", at, path),
        ("path_link", at, NO_FOLLOW, path, ROOT, "taken"),
        ("path_link", ROOT, NO_FOLLOW, "file", at, path),
    ]


def lookups_of(path, lookup):
    return [
        ("path_open", ROOT, lookup, path, 0, 0, 0, 0, Out("I")),
        ("path_filestat_get", ROOT, lookup, path, Out("64s")),
        ("path_filestat_set_times", ROOT, lookup, path, 0, 0, SET_MODIFIED),
        ("path_link", ROOT, lookup, path, ROOT, "taken"),
    ]


class ConfinementTest(GuestTest):
    def setUp(self):
        super().setUp()
        self.outside = self.write("outside/secret", "secret").parent
        (self.box / "sub").mkdir()
        links = {"up": "..", "sub/up": "..", "out": "../outside", "absolute": self.outside}
        links |= {
            "to-secret": "../outside/secret",
            "chain": "to-secret",
            "to-new": "../outside/new",
        }
        for name, target in links.items():
            (self.box / name).symlink_to(target)
        self.before = snapshot(self.outside)

    def check_refused(self, guest, calls, errno=Errno.PERM):
        for call in calls:
            self.assertEqual(guest.errno(*call), errno, call)
        self.assertEqual(snapshot(self.outside), self.before)

    def test_nothing_is_granted_by_default(self):
        guest = self.start()
        self.assertEqual(guest.errno("fd_prestat_get", ROOT, Out("Q")), Errno.BADF)
        self.assertEqual(guest.try_open("box/file", at=-100)[0], Errno.BADF)

    def test_a_stream_for_appending_cannot_be_cut(self):
        text = """(func (export "cut") (import "wasi_snapshot_preview1" "fd_filestat_set_size")
                    (param i32 i64) (result i32))"""
        log = self.write("log", "earlier")
        with log.open("a") as stream:
            result = self.ingot("--invoke=cut", "-", "2", "0", input=text, stderr=stream)
        self.assertEqual((int(result.stdout), log.read_text()), (Errno.NOTCAPABLE, "earlier"))

    def test_the_hosts_other_descriptors_are_out_of_reach(self):
        fd = os.open(self.outside, os.O_RDONLY)
        self.addCleanup(os.close, fd)
        self.assertEqual(self.start(pass_fds=[fd]).try_open("secret", at=fd)[0], Errno.BADF)

    def test_no_path_leads_through_the_outside(self):
        ways = ["../outside", "sub/../../outside", self.outside, "up/outside", "sub/up/up/outside"]
        for way in [*ways, "out", "absolute", "../box"]:
            for path in f"{way}/secret", f"{way}/new":
                readlink = ("path_readlink", ROOT, path, Out("9s"), 9, Out("I"))
                self.check_refused(
                    self.guest, [*changes_of(path), *lookups_of(path, NO_FOLLOW), readlink]
                )

    def test_no_last_component_leads_outside(self):
        for path in "to-secret", "chain", "to-new", "up", "out", "absolute":
            self.check_refused(self.guest, [*lookups_of(path, FOLLOW), changes_of(path)[0]])
        for path in "..", "../", "/", "sub/../..", "out/", "up/", "absolute/", "out/.":
            self.check_refused(self.guest, lookups_of(path, NO_FOLLOW))

    def test_dots_and_links_that_stay_inside_work(self):
        for path in "sub/../file", "sub/up/file", "./sub//up/sub/../file":
            self.assertEqual(self.guest.read(self.guest.open(path)), b"0123456789")

    def test_an_opened_directory_is_a_sandbox_of_its_own(self):
        sub = self.guest.open("sub", DIRECTORY)
        self.check_refused(self.guest, changes_of("../file", at=sub))

    def test_the_guests_own_links_lead_nowhere(self):
        guest = self.guest
        self.assertEqual(guest.errno("path_symlink", str(self.outside), ROOT, "mine"), Errno.PERM)
        # Where it is made it stays inside. A rename or a hard link takes it up a level.
        guest.ok("path_symlink", "../outside/secret", ROOT, "sub/mine")
        guest.ok("path_link", ROOT, NO_FOLLOW, "sub/mine", ROOT, "linked")
        guest.ok("path_rename", ROOT, "sub/mine", ROOT, "renamed")
        self.check_refused(guest, [*lookups_of("linked", FOLLOW), *lookups_of("renamed", FOLLOW)])

    def test_removing_or_replacing_a_link_leaves_its_target(self):
        self.guest.ok("path_unlink_file", ROOT, "chain")
        self.guest.ok("path_rename", ROOT, "file", ROOT, "to-secret")
        self.assertEqual(snapshot(self.outside), self.before)

    def test_a_read_only_directory_can_be_read_and_not_changed(self):
        guest = self.start("--dir", "box", "--dir-ro", "outside")
        inner = guest.open(".", DIRECTORY, at=4)
        for at in 4, inner:
            file = guest.open("secret", at=at)
            self.assertEqual(guest.read(file), b"secret")
            calls = [
                *changes_of("secret", at),
                ("path_open", at, FOLLOW, "secret", TRUNC, 0, 0, 0, Out("I")),
                ("path_open", at, FOLLOW, "new", CREAT, 0, 0, 0, Out("I")),
                ("fd_filestat_set_size", file, 0),
                ("fd_filestat_set_times", file, 0, 0, SET_MODIFIED),
                ("fd_filestat_set_times", at, 0, 0, SET_MODIFIED),
                ("fd_allocate", file, 0, 99),
            ]
            self.check_refused(guest, calls, Errno.ROFS)

    def test_a_range_outside_the_memory_traps(self):
        end, wraps = MEMORY_SIZE, 2**32 - 1
        vector = (end - 1).to_bytes(4, "little") + (2).to_bytes(4, "little")
        for call in [
            ("args_get", end - 3, 200),
            ("args_get", 200, end - 1),
            ("args_sizes_get", 200, end - 3),
            ("clock_time_get", 0, 0, end - 7),
            ("fd_fdstat_get", ROOT, end - 23),
            ("fd_filestat_get", ROOT, end - 63),
            ("fd_readdir", ROOT, wraps, 2, 0, 200),
            ("fd_write", 2, vector, 1, 200),
            ("fd_write", 2, 200, 2**29, 200),
            ("fd_write", 2, [b"never written"], end),
            ("path_create_directory", ROOT, end - 1, 2),
            ("poll_oneoff", end - 47, 200, 1, 300),
            ("poll_oneoff", 200, 300, 2**28, 400),
            ("random_get", 1, end),
        ]:
            with self.subTest(call), self.assertRaises(Ended) as ended:
                self.start("--dir", "box").call(*call)
            status, errors = ended.exception.args
            self.assertEqual(status, 134)
            message = f"ingot: trap: out of bounds memory access in an argument of {call[0]}\n"
            self.assertTrue(errors.startswith(message), errors)

    def test_a_range_may_end_where_the_memory_ends(self):
        self.assertEqual(self.guest.errno("random_get", MEMORY_SIZE - 8, 8), Errno.SUCCESS)
        self.assertEqual(self.guest.errno("fd_filestat_get", ROOT, MEMORY_SIZE - 64), Errno.SUCCESS)
