"""A zip describes each part twice: in its directory, and again in a header before the part.

Excel goes by the directory, and the UNFCCC's own workbooks have headers that disagree with it.
From version 0.11 calamine refuses those. The checksum in the directory still guards each part.
"""

import struct
from zipfile import ZipFile

_HEADER = struct.Struct("<4H3I")  # Flags, method, time, date, checksum and the two sizes.
_START = 6
_SIZES_FOLLOW = 0x08  # A flag: the checksum and the sizes stand after the part instead.
_ELSEWHERE = 0xFFFFFFFF  # A size that stands in an extra field instead.


def with_agreeing_headers(content: bytes, archive: ZipFile) -> bytes:
    mended = bytearray(content)
    for part in archive.infolist():
        start = part.header_offset + _START
        *_, checksum, packed, unpacked = _HEADER.unpack_from(content, start)
        if not part.flag_bits & _SIZES_FOLLOW and _ELSEWHERE not in (packed, unpacked):
            checksum, packed, unpacked = part.CRC, part.compress_size, part.file_size
        year, month, day, hour, minute, second = part.date_time
        time = hour << 11 | minute << 5 | second // 2
        date = (year - 1980) << 9 | month << 5 | day
        _HEADER.pack_into(
            mended,
            start,
            part.flag_bits,
            part.compress_type,
            time,
            date,
            checksum,
            packed,
            unpacked,
        )
    return bytes(mended)
