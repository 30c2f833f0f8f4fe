"""Reads and changes the file of one module's profile."""

import ctypes
import re

PREFIX_SIZE, HASH_SIZE = 28, 16


class Hash(ctypes.Structure):
    _fields_ = (("low", ctypes.c_uint64), ("high", ctypes.c_uint64))


def leb128(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + leb128(number >> 7)


def numbers_in(profile):
    encoded = re.findall(rb"[\x80-\xff]*[\x00-\x7f]", profile[PREFIX_SIZE + HASH_SIZE :])
    return [sum((byte & 127) << 7 * i for i, byte in enumerate(number)) for number in encoded]


def with_wrong_counts(profile, rng):
    """The same profile, with a random number in place of every count."""
    numbers = numbers_in(profile)
    at = 3  # past the size, the runs and the time
    while at < len(numbers):
        end = at + 4 + 2 * numbers[at + 3]
        for count in at + 2, *range(at + 4, end, 2):
            numbers[count] = rng.choice([0, 1, 100, rng.getrandbits(20), rng.getrandbits(64)])
        at = end
    body = b"".join(map(leb128, numbers[1:]))
    rest = profile[PREFIX_SIZE : PREFIX_SIZE + HASH_SIZE] + leb128(len(body)) + body
    checksum = ctypes.CDLL("libxxhash.so.0").XXH3_128bits
    checksum.restype = Hash
    return profile[:12] + bytes(checksum(rest, ctypes.c_size_t(len(rest)))) + rest
