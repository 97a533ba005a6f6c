"""What the models of I2C chips share."""


class I2cChipModel:
    """The wires hand a chip whole messages. Every chip knows the fault "absent"."""

    def fault(self) -> "str | None":
        raise NotImplementedError

    def acknowledges(self) -> bool:
        """An absent chip has no power, so it comes back as new."""
        if self.fault() == "absent":
            self.reset()
            return False
        return True

    def receive(self, data: bytes) -> None:
        """The bytes of a write."""

    def reply(self) -> "bytes | None":
        """The bytes for a read, or None to refuse it."""
        raise NotImplementedError

    def hear_repeated_start(self) -> None:
        """One has passed on the bus, for whichever chip."""

    def reset(self) -> None:
        """Take the state of power-on."""


def sensirion_words(words: "list[int]", garbled: bool) -> bytes:
    """Each word and its CRC, here by long division. `garbled` flips a bit on the way."""
    sent = []
    for word in words:
        remainder = ((word & 0xFFFF) ^ 0xFF00) << 8
        for bit in range(23, 7, -1):
            if remainder >> bit:
                remainder ^= 0x131 << (bit - 8)
        sent += [(word >> 8 & 0xFF) ^ 4 * garbled, word & 0xFF, remainder]
    return bytes(sent)
