"""The SD card's driver and logging to a card, run under MicroPython by test_cases.py."""

import os
import sys

import bench
import micropython
from bench import Box, clock, install, log_paths, scan_numbers

from rakesim import machine
from rakesim.chips import sd_card as model

sys.modules["machine"] = machine
from rakefw import sd_card as driver  # noqa: E402

CARD = {"id": 1, "sck_pin": 10, "mosi_pin": 11, "miso_pin": 12, "select_pin": 13, "hz": 8000000}
IMAGE = bench.HOME + "/test-card.img"
BLOCKS = bytes([index * 7 % 251 for index in range(1536)])


class Socket:
    """Holds a card, and charges its bytes' time. Alone, it serves as the whole board."""

    def __init__(self, high_capacity=True):
        self.fault = None
        self.card = model.SdCardModel(
            13, IMAGE, lambda: self.fault, lambda: clock.now_us, high_capacity
        )
        self.set_pin = self.card.set_pin
        self.spi = {1: self}

    def exchange(self, byte, hz, mode):
        clock.now_us += 8000000 // hz + (0 if self.fault in (None, "noisy") else 1000)
        return self.card.exchange(byte, hz, mode)


def started(high_capacity=True):
    socket = machine.board = Socket(high_capacity)
    return socket, driver.SdCard(CARD, lambda: None)


def failure(action, *arguments):
    try:
        action(*arguments)
    except OSError as error:
        return str(error)
    raise AssertionError("it went through")


def box_with_card():
    install(card=CARD, rate_hz=50, average=1, flush_s=0.2)
    box, socket = Box(), Socket()
    box.board.spi[1] = socket
    set_pin = box.board.set_pin
    box.board.set_pin = lambda pin, level: (socket.set_pin(pin, level), set_pin(pin, level))
    return box, socket


def case_crcs_match_the_examples_of_the_sd_specification():
    command = bytearray(6)
    for index, argument, sent in ((0, 0, "400000000095"), (17, 0, "510000000055")):
        driver._fill_command(command, index, argument, 0)
        assert command.hex() == sent
    driver._fill_command(command, 8, 0x1AA, 0)
    assert command.hex() == "48000001aa87"
    driver._fill_command(command, 24, 0x3FFFFF, 9)
    assert command[:5].hex() == "587ffffe00"
    assert driver._crc16(b"\xff" * 512) == model.crc16(b"\xff" * 512) == 0x7FA1


def case_blocks_land_where_they_belong_on_large_and_small_cards():
    for high_capacity, block in ((True, 70000), (False, 90000)):
        _, card = started(high_capacity)
        card.writeblocks(block, BLOCKS)
        back = bytearray(len(BLOCKS))
        card.readblocks(block, back)
        with open(IMAGE, "rb") as image:
            image.seek(512 * block)
            assert back == BLOCKS == image.read(len(BLOCKS))


def case_a_long_transfer_feeds_the_watchdog_for_each_block():
    machine.board, fed = Socket(), []
    driver.SdCard(CARD, lambda: fed.append(1)).readblocks(0, bytearray(20 * 512))
    assert len(fed) == 20


def case_blocks_garbled_on_the_wire_are_sent_again():
    socket, card = started()
    socket.fault = "noisy"
    back = bytearray(len(BLOCKS))
    card.writeblocks(500, BLOCKS)
    card.readblocks(500, back)
    assert back == BLOCKS


def case_every_failed_write_is_an_error_within_a_deadline():
    def write(card):
        card.writeblocks(500, BLOCKS[:512])
        card.ioctl(3, 0)

    for fault, told in (
        ("rejecting", "rejects"),
        ("worn", "worn out"),
        ("stuck", "in time"),
        ("absent", "rejects"),
    ):
        socket, card = started()
        socket.fault, began = fault, clock.now_us
        assert told in failure(write, card)
        assert clock.now_us - began < 2e6
        socket.fault = None
        assert "failed earlier" in failure(write, card) and socket.card.writes == 0


def case_a_long_pause_is_waited_out_only_when_the_card_is_next_needed():
    socket, card = started()
    socket.fault = "slow"
    card.writeblocks(500, BLOCKS[:512])
    began = clock.now_us
    card.ioctl(3, 0)
    assert clock.now_us - began >= 390000 and card.works


def case_a_card_left_in_mid_block_by_a_restart_starts_again():
    socket, _ = started()
    command = bytearray(6)
    driver._fill_command(command, 24, 500, 0)
    for byte in command + b"\xff\xff\xff\xfe" + BLOCKS[:20]:
        socket.exchange(byte, 8000000, 0)
    assert driver.SdCard(CARD, lambda: None).answers() and socket.card.writes == 0


def case_writing_a_block_allocates_nothing():
    class Wires:
        """Always ready and content; the model itself would allocate."""

        def readinto(self, one, sent):
            one[0] = self.answers[self.at]
            self.at += 1

        def write(self, data):
            pass

    _, card = started()
    wires = card._spi = Wires()
    wires.answers, wires.at, block = b"\xff\xff\0\xff\xff\xff\xff\xe5\xff\xff\0\0", 0, BLOCKS[:512]
    micropython.heap_lock()
    card.writeblocks(500, block)
    card.ioctl(3, 0)
    micropython.heap_unlock()
    assert wires.at == len(wires.answers)


def case_the_driver_is_loaded_only_for_a_card():
    del sys.modules["rakefw.sd_card"]
    install(at_power_on=True)
    assert Box().ask("log_state")["storage"] == "flash" and "rakefw.sd_card" not in sys.modules


def case_a_card_pulled_out_keeps_what_was_flushed_and_logs_again_once_back():
    box, socket = box_with_card()
    box.press()
    box.wait(1)
    flushed = box.logger.log.flushed_scans
    socket.fault = "absent"
    box.wait(1)
    assert box.led() == "blinking" and "card failed" in box.ask("check")["problems"][0]
    assert box.ask("log_state")["free_bytes"] is None and "no card" in box.refusal("log_start")
    socket.fault = None
    box.press()
    assert box.led() == "lit"
    box.press()
    first, second = log_paths("/sd/logs")
    assert flushed > 40 and scan_numbers(first) == list(range(flushed))
    assert len(scan_numbers(second)) > 100 and not log_paths()


def case_a_card_swapped_between_logs_is_mounted_afresh():
    box, socket = box_with_card()
    box.press()
    box.press()
    model.format_image(IMAGE)
    socket.card.power_up()
    box.press()
    box.press()
    (path,) = log_paths("/sd/logs")
    assert "log-0001" in path and scan_numbers(path)


def case_a_card_with_another_file_system_is_refused_and_not_touched():
    bench.store(IMAGE, b"\xeb\x76\x90EXFAT   " + bytes(499) + b"\x55\xaa" + bytes(100000))
    box, socket = box_with_card()
    assert "FAT32" in box.refusal("log_start") and socket.card.writes == 0


def case_a_full_card_stops_the_log_in_good_order():
    model.format_image(IMAGE, 256)
    box, _ = box_with_card()
    box.ask("log_start", rate_hz=1000)
    while box.logger.log:
        box.wait(0.1)
    assert "card is full" in box.ask("check")["problems"][0]
    (path,) = log_paths("/sd/logs")
    assert bench.log_messages(path)[-1][0] == "end" and os.stat(path)[6] > 70000
