"""The WASI functions on files, directories and links."""

import os

from wasi.guest import (
    APPEND,
    CREAT,
    DIRECTORY,
    EXCL,
    FOLLOW,
    NO_FOLLOW,
    READ,
    ROOT,
    SEEK,
    TRUNC,
    TYPE_DIRECTORY,
    TYPE_FILE,
    TYPE_LINK,
    WRITE,
    Errno,
    GuestTest,
    Out,
)

FILESTAT, FDSTAT = Out("QQB7xQQQQQ"), Out("BxH4xQQ")
SET_ACCESSED, SET_MODIFIED, MODIFIED_NOW = 1, 4, 8


class DescriptorTest(GuestTest):
    def test_granted_directories_are_numbered_from_3_with_their_names(self):
        guest = self.start("--dir", "box::/data", "--dir-ro", "box")
        for fd, name in [(3, b"/data"), (4, b"box")]:
            self.assertEqual(guest.ok("fd_prestat_get", fd, Out("B3xI")), [0, len(name)])
            out = Out(f"{len(name)}s")
            self.assertEqual(guest.ok("fd_prestat_dir_name", fd, out, len(name)), name)
        self.assertEqual(guest.errno("fd_prestat_dir_name", 3, Out("2s"), 2), Errno.NAMETOOLONG)
        for fd in 0, 5:
            self.assertEqual(guest.errno("fd_prestat_get", fd, Out("Q")), Errno.BADF)

    def test_reads_and_writes_scatter_and_gather(self):
        guest, fd = self.guest, self.guest.open("file", 0, READ | WRITE)
        parts = [bytearray(2), bytearray(0), bytearray(3)]
        self.assertEqual(guest.ok("fd_read", fd, parts, Out("I")), [b"01", b"", b"234", 5])
        self.assertEqual(guest.ok("fd_write", fd, [b"ab", b"", b"c"], Out("I")), 3)
        self.assertEqual((self.box / "file").read_text(), "01234abc89")
        self.assertEqual([guest.read(fd), guest.read(fd)], [b"89", b""])

    def test_positioned_reads_and_writes_leave_the_offset(self):
        guest, fd = self.guest, self.guest.open("file", 0, READ | WRITE)
        self.assertEqual(guest.ok("fd_pwrite", fd, [b"x", b"y"], 2**32, Out("I")), 2)
        self.assertEqual(
            guest.ok("fd_pread", fd, [bytearray(3)], 2**32 - 1, Out("I")), [b"\0xy", 3]
        )
        self.assertEqual(guest.ok("fd_tell", fd, Out("Q")), 0)
        self.assertEqual(guest.errno("fd_pread", fd, [bytearray(1)], -1, Out("I")), Errno.INVAL)

    def test_seeking(self):
        guest, fd = self.guest, self.guest.open("file")
        for offset, whence, position in [(4, 0, 4), (-1, 1, 3), (-2, 2, 8)]:
            self.assertEqual(guest.ok("fd_seek", fd, offset, whence, Out("Q")), position)
        self.assertEqual(guest.ok("fd_tell", fd, Out("Q")), 8)
        self.assertEqual(guest.errno("fd_seek", fd, -9, 1, Out("Q")), Errno.INVAL)
        self.assertEqual(guest.errno("fd_seek", fd, 0, 3, Out("Q")), Errno.INVAL)
        self.assertEqual(guest.errno("fd_seek", 0, 1, 0, Out("Q")), Errno.SPIPE)

    def test_a_file_is_used_only_as_it_was_opened(self):
        guest = self.guest
        reader, writer = guest.open("file"), guest.open("file", 0, WRITE)
        self.assertEqual(guest.errno("fd_write", reader, [b"x"], Out("I")), Errno.BADF)
        self.assertEqual(guest.errno("fd_read", writer, [bytearray(1)], Out("I")), Errno.BADF)
        self.assertEqual(guest.errno("fd_read", ROOT, [bytearray(1)], Out("I")), Errno.ISDIR)
        self.assertEqual(guest.try_open("x", at=reader)[0], Errno.NOTDIR)

    def test_a_directory_has_no_position_or_size(self):
        for fd in ROOT, self.guest.open(".", DIRECTORY):
            for call in [
                *[("fd_seek", fd, 0, whence, Out("Q")) for whence in range(3)],
                ("fd_tell", fd, Out("Q")),
                ("fd_advise", fd, 0, 1, 0),
                ("fd_allocate", fd, 0, 1),
                ("fd_filestat_set_size", fd, 0),
            ]:
                self.assertEqual(self.guest.errno(*call), Errno.BADF, call)

    def test_closing_frees_the_number(self):
        guest, fd = self.guest, self.guest.open("file")
        guest.ok("fd_close", fd)
        self.assertEqual(guest.errno("fd_close", fd), Errno.BADF)
        self.assertEqual(guest.errno("fd_tell", fd, Out("Q")), Errno.BADF)
        self.assertEqual(guest.errno("fd_close", 2**32 - 1), Errno.BADF)
        self.assertEqual(guest.open("file"), fd)

    def test_renumbering_replaces_an_open_descriptor(self):
        self.write("box/other", "other")
        guest = self.guest
        first, second = guest.open("file"), guest.open("other")
        self.assertEqual(guest.errno("fd_renumber", first, 99), Errno.BADF)
        guest.ok("fd_renumber", first, first)
        guest.ok("fd_renumber", first, second)
        self.assertEqual(guest.read(second), b"0123456789")
        self.assertEqual(guest.errno("fd_close", first), Errno.BADF)

    def test_the_append_flag_can_change(self):
        guest, fd = self.guest, self.guest.open("file", 0, WRITE, fd_flags=APPEND)
        self.assertEqual(guest.ok("fd_fdstat_get", fd, FDSTAT)[:2], [TYPE_FILE, APPEND])
        guest.ok("fd_write", fd, [b"a"], Out("I"))
        guest.ok("fd_fdstat_set_flags", fd, 0)
        self.assertEqual(guest.ok("fd_fdstat_get", fd, FDSTAT)[1], 0)
        guest.ok("fd_seek", fd, 0, 0, Out("Q"))
        guest.ok("fd_write", fd, [b"b"], Out("I"))
        self.assertEqual((self.box / "file").read_text(), "b123456789a")

    def test_rights_can_only_be_given_up(self):
        guest, fd = self.guest, self.guest.open("file")
        guest.ok("fd_fdstat_set_rights", fd, READ, 0)
        self.assertEqual(guest.ok("fd_fdstat_get", fd, FDSTAT)[2:], [READ, 0])
        self.assertEqual(guest.errno("fd_seek", fd, 1, 0, Out("Q")), Errno.NOTCAPABLE)
        self.assertEqual(guest.errno("fd_fdstat_set_rights", fd, READ | SEEK, 0), Errno.NOTCAPABLE)
        rights = guest.ok("fd_fdstat_get", ROOT, FDSTAT)[2]
        guest.ok("fd_fdstat_set_rights", ROOT, rights, READ)
        self.assertEqual(guest.try_open("file", 0, WRITE)[0], Errno.NOTCAPABLE)

    def test_status_is_the_hosts(self):
        host = (self.box / "file").stat()
        times = [host.st_atime_ns, host.st_mtime_ns, host.st_ctime_ns]
        expected = [host.st_dev, host.st_ino, TYPE_FILE, 1, 10, *times]
        guest = self.guest
        self.assertEqual(guest.ok("fd_filestat_get", guest.open("file"), FILESTAT), expected)
        self.assertEqual(guest.ok("path_filestat_get", ROOT, FOLLOW, "file", FILESTAT), expected)

    def test_size_changes(self):
        guest, fd = self.guest, self.guest.open("file", 0, WRITE)
        guest.ok("fd_filestat_set_size", fd, 3)
        guest.ok("fd_allocate", fd, 2, 3)
        self.assertEqual((self.box / "file").read_bytes(), b"012\0\0")

    def test_syncing_and_advice_reach_the_kernel(self):
        guest, fd = self.guest, self.guest.open("file", 0, READ | WRITE)
        for name in "fd_sync", "fd_datasync":
            self.assertEqual(guest.errno(name, fd), Errno.SUCCESS)
            self.assertEqual(guest.errno(name, 1), Errno.INVAL)  # a pipe
        for advice in range(6):
            self.assertEqual(guest.errno("fd_advise", fd, 0, 10, advice), Errno.SUCCESS)
        self.assertEqual(guest.errno("fd_advise", fd, 0, 10, 6), Errno.INVAL)
        self.assertEqual(guest.errno("fd_advise", 0, 0, 10, 0), Errno.SPIPE)

    def test_times_are_set_one_by_one(self):
        guest, fd, file = self.guest, self.guest.open("file"), self.box / "file"
        guest.ok("fd_filestat_set_times", fd, 5 * 10**9, 7 * 10**9, SET_ACCESSED | SET_MODIFIED)
        guest.ok("path_filestat_set_times", ROOT, FOLLOW, "file", 0, 9 * 10**9, SET_MODIFIED)
        self.assertEqual((file.stat().st_atime, file.stat().st_mtime), (5, 9))
        guest.ok("fd_filestat_set_times", fd, 0, 0, MODIFIED_NOW)
        self.assertEqual(file.stat().st_mtime_ns, file.stat().st_ctime_ns)
        both = SET_MODIFIED | MODIFIED_NOW
        self.assertEqual(guest.errno("fd_filestat_set_times", fd, 0, 0, both), Errno.INVAL)


class PathTest(GuestTest):
    def test_open_flags(self):
        guest = self.guest
        self.assertEqual(guest.try_open("new")[0], Errno.NOENT)
        guest.open("new", CREAT | EXCL, WRITE)
        self.assertEqual(guest.try_open("new", CREAT | EXCL, WRITE)[0], Errno.EXIST)
        self.assertEqual(guest.try_open("new", DIRECTORY)[0], Errno.NOTDIR)
        self.assertEqual(guest.try_open(".", 0, WRITE)[0], Errno.ISDIR)
        guest.open("file", TRUNC, WRITE)
        self.assertEqual((self.box / "file").read_text(), "")

    def test_bad_paths(self):
        for path, errno in [("", Errno.NOENT), ("file\0", Errno.INVAL)]:
            self.assertEqual(self.guest.try_open(path)[0], errno)
        for path in "x" * 300, "./" * 3000:
            self.assertEqual(self.guest.try_open(path)[0], Errno.NAMETOOLONG)

    def test_entries_are_made_renamed_and_removed(self):
        guest = self.guest
        guest.ok("path_create_directory", ROOT, "sub")
        self.assertEqual(guest.errno("path_create_directory", ROOT, "sub"), Errno.EXIST)
        guest.ok("path_rename", ROOT, "file", guest.open("sub", DIRECTORY), "möved")
        self.assertEqual((self.box / "sub/möved").read_text(), "0123456789")
        self.assertEqual(guest.errno("path_remove_directory", ROOT, "sub"), Errno.NOTEMPTY)
        self.assertEqual(guest.errno("path_remove_directory", ROOT, "sub/möved"), Errno.NOTDIR)
        self.assertEqual(guest.errno("path_unlink_file", ROOT, "sub"), Errno.ISDIR)
        guest.ok("path_unlink_file", ROOT, "sub/möved")
        guest.ok("path_remove_directory", ROOT, "sub")
        self.assertEqual(os.listdir(self.box), [])

    def test_symbolic_links(self):
        guest = self.guest
        guest.ok("path_symlink", "file", ROOT, "link")
        self.assertEqual(os.readlink(self.box / "link"), "file")
        self.assertEqual(
            guest.ok("path_readlink", ROOT, "link", Out("3s"), 2, Out("I")), [b"fi\0", 2]
        )
        self.assertEqual(
            guest.errno("path_readlink", ROOT, "file", Out("9s"), 9, Out("I")), Errno.INVAL
        )
        self.assertEqual(guest.read(guest.open("link")), b"0123456789")
        self.assertEqual(guest.try_open("link", lookup=NO_FOLLOW)[0], Errno.LOOP)
        for lookup, kind in [(FOLLOW, TYPE_FILE), (NO_FOLLOW, TYPE_LINK)]:
            self.assertEqual(guest.ok("path_filestat_get", ROOT, lookup, "link", FILESTAT)[2], kind)
        guest.ok("path_filestat_set_times", ROOT, NO_FOLLOW, "link", 0, 10**9, SET_MODIFIED)
        self.assertEqual((self.box / "link").lstat().st_mtime, 1)
        self.assertNotEqual((self.box / "file").stat().st_mtime, 1)

    def test_hard_links_follow_only_when_asked(self):
        (self.box / "link").symlink_to("file")
        self.guest.ok("path_link", ROOT, FOLLOW, "link", ROOT, "a")
        self.guest.ok("path_link", ROOT, NO_FOLLOW, "link", ROOT, "b")
        self.assertEqual((self.box / "a").lstat().st_ino, (self.box / "file").stat().st_ino)
        self.assertTrue((self.box / "b").is_symlink())

    def test_a_trailing_slash_needs_a_directory(self):
        (self.box / "sub").mkdir()
        (self.box / "to-sub").symlink_to("sub")
        (self.box / "to-file").symlink_to("file")
        guest = self.guest
        for path in "file/", "to-file/":
            self.assertEqual(guest.try_open(path)[0], Errno.NOTDIR)
            self.assertEqual(
                guest.errno("path_filestat_get", ROOT, 0, path, FILESTAT), Errno.NOTDIR
            )
            self.assertEqual(guest.errno("path_unlink_file", ROOT, path), Errno.NOTDIR)
            self.assertEqual(guest.errno("path_rename", ROOT, path, ROOT, "x"), Errno.NOTDIR)
        self.assertEqual(guest.errno("path_rename", ROOT, "file", ROOT, "x/"), Errno.NOTDIR)
        self.assertEqual(guest.try_open("x/", CREAT, WRITE)[0], Errno.ISDIR)
        self.assertEqual(guest.errno("path_symlink", "file", ROOT, "x/"), Errno.NOENT)
        status = guest.ok("path_filestat_get", ROOT, NO_FOLLOW, "to-sub/", FILESTAT)
        self.assertEqual(status[2], TYPE_DIRECTORY)
        self.assertEqual(guest.errno("path_remove_directory", ROOT, "to-sub/"), Errno.NOTDIR)
        guest.ok("path_remove_directory", ROOT, "sub//")
        self.assertEqual(sorted(os.listdir(self.box)), ["file", "to-file", "to-sub"])

    def test_a_listing_shows_links_as_links(self):
        (self.box / "dangling").symlink_to("nowhere")
        (self.box / "absolute").symlink_to(self.dir)
        entries = self.guest.listing(ROOT)
        expected = {".": TYPE_DIRECTORY, "..": TYPE_DIRECTORY, "file": TYPE_FILE}
        expected |= {"dangling": TYPE_LINK, "absolute": TYPE_LINK}
        self.assertEqual({name: kind for name, kind, _ in entries}, expected)
        self.assertIn(("file", TYPE_FILE, (self.box / "file").stat().st_ino), entries)

    def test_a_large_directory_is_listed_whole_with_any_buffer(self):
        for index in range(700):
            self.write(f"box/{index}{'x' * (index % 60)}", "")
        expected = sorted([".", "..", *os.listdir(self.box)])
        for size in 97, 4096:
            self.assertEqual(sorted(entry[0] for entry in self.guest.listing(ROOT, size)), expected)
        self.write("box/late", "")
        self.assertEqual(len(self.guest.listing(ROOT)), len(expected) + 1)
