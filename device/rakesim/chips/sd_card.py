"""An SD card in SPI mode, byte by byte, with its blocks in an image file."""

import struct

from rakecore.hints import Any, Callable

BLOCK = 512
_MAX_START_HZ = 400000
_WAKING_BYTES = 10  # 74 clocks
_START_POLLS = 3
_BUSY_BYTES = 3
_PAUSE_US = 400000

# Bits of the answer to a command.
_IDLE, _ILLEGAL, _BAD_CRC, _BAD_ADDRESS, _BAD_PARAMETER = 1, 4, 8, 32, 64


def _crc(data: Any, polynomial: int, bits: int, crc: int = 0) -> int:
    """By long division, where the driver takes short cuts."""
    for byte in data:
        for bit in range(7, -1, -1):
            top = (crc >> (bits - 1) ^ byte >> bit) & 1
            crc = (crc << 1 ^ polynomial * top) & ((1 << bits) - 1)
    return crc


_CRC16_TABLE = [_crc([byte], 0x1021, 16) for byte in range(256)]


def crc16(data: Any) -> int:
    crc = 0
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _CRC16_TABLE[crc >> 8 ^ byte]
    return crc


def format_image(path: str, blocks: int = 131072) -> None:
    """An empty FAT16 volume with 4 kB clusters and no partition table."""
    fat_blocks = blocks // 8 // 256 + 1
    boot = b"\xeb\x3c\x90RAKESIM " + struct.pack(
        "<HBHBHHBHHHII", BLOCK, 8, 1, 2, 512, 0, 0xF8, fat_blocks, 63, 255, 0, blocks
    )
    boot += b"\x80\0\x29\0\0\0\0NO NAME    FAT16   "
    with open(path, "wb") as image:
        image.write(boot + bytes(510 - len(boot)) + b"\x55\xaa")
        for table in range(2):
            image.seek(BLOCK * (1 + table * fat_blocks))
            image.write(b"\xf8\xff\xff\xff")
        image.seek(BLOCK * blocks - 1)
        image.write(b"\0")


class SdCardModel:
    """Takes the place of a whole bus. `fault` gives None, or one of:

    "absent"; "stuck", its output held low; "rejecting", blocks refused; "worn", blocks accepted
    and not stored; "noisy", every other block garbled on the wire; "slow", a long pause in writes.
    """

    def __init__(
        self,
        select_pin: int,
        path: str,
        fault: "Callable[[], str | None]",
        now_us: "Callable[[], int]",
        high_capacity: bool = True,
    ) -> None:
        try:
            open(path, "rb").close()
        except OSError:
            format_image(path)
        self._image = open(path, "r+b")  # noqa: SIM115
        self._blocks = self._image.seek(0, 2) // BLOCK
        self._select_pin = select_pin
        self._fault = fault
        self._now_us = now_us
        self._high_capacity = high_capacity
        self._selected = False
        self._garble = False
        self.writes = 0
        self.power_up()

    def power_up(self) -> None:
        self._waking = _WAKING_BYTES
        self._spi_mode = False
        self._polls_left = _START_POLLS
        self._checks_crc = False
        self._application = False
        self._status = 0
        self._busy_until = 0
        self._target = -1  # the block that data is awaited for
        self._incoming = bytearray()
        self._outgoing: list[int] = []  # last byte first

    def set_pin(self, pin: int, level: int) -> None:
        if pin == self._select_pin:
            self._selected = not level

    def exchange(self, byte: int, hz: float, mode: int) -> int:
        fault = self._fault()
        if fault == "absent":
            self.power_up()
        if fault in ("absent", "stuck"):
            return 0 if fault == "stuck" else 0xFF
        if mode != 0 or (self._polls_left and hz > _MAX_START_HZ):
            return 0xFF
        if not self._selected:
            self._waking = max(self._waking - 1, 0)
            return 0xFF
        if self._outgoing:
            return self._outgoing.pop()
        if self._busy_until and self._now_us() < self._busy_until:
            return 0
        if not self._waking:
            self._take(byte, fault)
        return 0xFF

    def _take(self, byte: int, fault: "str | None") -> None:
        incoming, writing = self._incoming, self._target >= 0
        if incoming or (byte == 0xFE if writing else byte >> 6 == 1):
            incoming.append(byte)
        if len(incoming) == (BLOCK + 3 if writing else 6):
            self._incoming = bytearray()
            answer = self._store(incoming, fault) if writing else self._command(incoming, fault)
            self._outgoing = answer[::-1]

    def _command(self, frame: bytearray, fault: "str | None") -> "list[int]":
        index, argument = frame[0] & 0x3F, struct.unpack(">I", frame[1:5])[0]
        sound = frame[5] == _crc(frame[:5], 0x09, 7) << 1 | 1
        application, self._application = self._application, False
        if index == 0 and sound:
            self.power_up()
            self._waking, self._spi_mode = 0, True
        if not self._spi_mode:
            return []
        if not sound and (self._checks_crc or index == 8):
            errors, rest = _BAD_CRC, []  # type: tuple[int, list[int]]
        elif index in (17, 24) and not self._polls_left:
            errors, rest = self._transfer(index, argument, fault)
        else:
            errors, rest = self._set_up(index, argument, application)
        return [0xFF, errors | (_IDLE if self._polls_left else 0)] + rest

    def _set_up(self, index: int, argument: int, application: bool) -> "tuple[int, list[int]]":
        if index == 8 and self._high_capacity:
            return 0, [0, 0, argument >> 8 & 15, argument & 0xFF]
        if index == 13:
            status, self._status = self._status, 0
            return 0, [status]
        if index == 58:
            return 0, [0xC0 if self._high_capacity else 0x80, 0xFF, 0x80, 0]
        if index == 41 and application:
            if self._polls_left and (argument >> 30 & 1 or not self._high_capacity):
                self._polls_left -= 1
        elif index == 55:
            self._application = True
        elif index == 59:
            self._checks_crc = bool(argument & 1)
        elif index not in (0, 16):
            return _ILLEGAL, []
        return 0, []

    def _transfer(self, index: int, address: int, fault: "str | None") -> "tuple[int, list[int]]":
        block, within = (address, 0) if self._high_capacity else divmod(address, BLOCK)
        if within or block >= self._blocks:
            return _BAD_ADDRESS if within else _BAD_PARAMETER, []
        if index == 24:
            self._target = block
            return 0, []
        self._image.seek(BLOCK * block)
        data = bytearray(self._image.read(BLOCK))
        crc = crc16(data)
        self._disturb(data, fault)
        return 0, [0xFF, 0xFF, 0xFE] + list(data) + [crc >> 8, crc & 0xFF]

    def _store(self, packet: bytearray, fault: "str | None") -> "list[int]":
        block, self._target = self._target, -1
        data = packet[1:-2]
        self._disturb(data, fault)
        if self._checks_crc and crc16(data) != packet[-2] << 8 | packet[-1]:
            return [0xEB]
        if fault == "rejecting":
            return [0xED]
        if fault == "worn":
            self._status = 0x10
        else:
            self._image.seek(BLOCK * block)
            self._image.write(data)
            self._image.flush()
            self.writes += 1
        self._busy_until = self._now_us() + _PAUSE_US if fault == "slow" else 0
        return [0xE5] + [0] * _BUSY_BYTES

    def _disturb(self, data: bytearray, fault: "str | None") -> None:
        self._garble = fault == "noisy" and not self._garble
        if self._garble:
            data[100] ^= 4
