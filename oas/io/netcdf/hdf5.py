"""A guard against the damage on which the HDF5 library loops for ever instead of failing."""

import struct

_HEAP = b"GCOL\x01"
_HEADER = struct.Struct("<H6xQ")


def has_endless_heap(data: bytes) -> bool:
    """Say whether a global heap, where strings are kept, has an entry that leads nowhere.

    Heaps have no checksum. HDF5 steps through one by each entry's size, so an entry that was
    overwritten with zeros holds it in place, and not even Ctrl-C gets through.
    """
    at = 0
    while 0 <= (at := data.find(_HEAP, at)) <= len(data) - _HEADER.size:
        size = _HEADER.unpack_from(data, at)[1]
        end, at = at + size, at + _HEADER.size
        # Compressed values can spell the signature by chance, but not a size that fits too.
        while end <= len(data) and at + _HEADER.size <= end:
            index, size = _HEADER.unpack_from(data, at)
            # Entry 0 is the free space, and its size counts its own header.
            step = _HEADER.size + -(-size // 8) * 8 if index else size
            if not 0 < step <= end - at:
                return True
            at += step
    return False
