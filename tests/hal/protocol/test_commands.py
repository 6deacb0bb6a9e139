import pytest
from hypothesis import given
from hypothesis import strategies as st

from daemon.pipeline.stages.stimulus import StimulusSettings, click_pattern
from hal import ClickPattern
from hal.protocol import Code, Command, CommandParser, decode_pattern, encode_pattern

BYTE = st.integers(0, 255)
COMMANDS = st.builds(Command, BYTE, BYTE, st.binary(max_size=96))


def test_a_command_is_laid_out_as_documented():
    assert Command(Code.IDENTIFY).encode().hex(" ") == "a5 5a 01 00 00 fb ac"


@given(st.lists(COMMANDS, max_size=4))
def test_commands_are_parsed_whole_and_byte_by_byte(commands):
    data = b"".join(command.encode() for command in commands)
    parser = CommandParser()
    assert parser.feed(data) == commands
    assert [command for byte in data for command in parser.feed(bytes([byte]))] == commands
    assert parser.corrupt == 0


@given(COMMANDS, st.data())
def test_a_flipped_bit_voids_a_command_and_spares_the_next(command, data):
    sound, parser = command.encode(), CommandParser()
    bit = data.draw(st.integers(0, 8 * len(sound) - 1))
    assert parser.feed((int.from_bytes(sound) ^ 1 << bit).to_bytes(len(sound))) == []
    parser.abandon()
    assert parser.feed(sound) == [command]


def test_a_pattern_is_laid_out_as_documented():
    pattern = ClickPattern(3 * 1024 + 2048, (0, 1024, 2048))
    assert encode_pattern(pattern).hex(" ", 2) == "4400 8101 4c00"


@pytest.mark.parametrize("programme", ["anaesthesia", "sleep", "brainstem"])
def test_every_programme_fits_the_board(programme):
    pattern = click_pattern(StimulusSettings(programme=programme))
    assert len(encode_pattern(pattern)) <= 96
    assert decode_pattern(encode_pattern(pattern)) == pattern


@given(
    st.sets(st.integers(0, 4999), max_size=32)
    | st.sets(st.sampled_from(range(0, 5000, 100)), max_size=32),
    st.integers(5000, 200_000),
)
def test_any_loop_of_up_to_32_clicks_fits_and_comes_back_the_same(clicks, length):
    pattern = ClickPattern(length, tuple(sorted(clicks)))
    assert len(encode_pattern(pattern)) <= 96
    assert decode_pattern(encode_pattern(pattern)) == pattern


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        (ClickPattern(0, ()), "must rise"),
        (ClickPattern(10, (10,)), "must rise"),
        (ClickPattern(10, (-1,)), "must rise"),
        (ClickPattern(10, (3, 3)), "must rise"),
        (ClickPattern(9999, tuple(n * n for n in range(49))), "48 words"),
        (ClickPattern(10**15, (0,)), "48 words"),
    ],
)
def test_a_pattern_that_the_board_cannot_play_is_refused_with_the_cause(pattern, cause):
    with pytest.raises(ValueError, match=cause):
        encode_pattern(pattern)
