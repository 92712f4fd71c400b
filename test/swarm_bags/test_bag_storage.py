"""Bags after compression, splitting or a crash, and what our writer leaves on disk."""

import os
import resource
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import zstandard
from hypothesis import given, settings
from hypothesis import strategies as st
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.reader import NonSeekingReader, make_reader
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from std_msgs.msg import Float64, String

from support.bags import STORE, foreign_bag, header, make, pose
from swarm_bags import Bag, BagWriter
from swarm_core.errors import BadInput

POSES = make("PoseArray", header(), [pose(0.2), pose(0.6)])
SERIALIZED = bytes(STORE.serialize_cdr(POSES, POSES.__msgtype__))
V1 = Path(__file__).parents[1] / "stored/v1/bag"


def read(path):
    bag = Bag(path)
    return [time for _, time, _ in bag.records(bag.topics)], " ".join(bag.skipped)


def write_mcap(path, times, compression=CompressionType.ZSTD, data=SERIALIZED):
    with path.open("wb") as stream:
        writer = McapWriter(stream, chunk_size=1000, compression=compression)
        writer.start("ros2")
        channel = writer.register_channel(
            "/poses", "cdr", writer.register_schema(POSES.__msgtype__, "ros2msg", b"")
        )
        for time in times:
            writer.add_message(channel, time, data, time)
        writer.finish()
    return path


def pack(path):
    Path(f"{path}.zstd").write_bytes(zstandard.compress(path.read_bytes()))
    path.unlink()


def chunks(path):
    with path.open("rb") as stream:
        return make_reader(stream).get_summary().chunk_indexes


@pytest.mark.parametrize("storage", list(StoragePlugin))
@pytest.mark.parametrize("mode", [CompressionMode.MESSAGE, CompressionMode.FILE])
def test_a_packed_bag_is_read_whole_and_in_silence(mode, storage, tmp_path):
    writer = Writer(tmp_path / "bag", version=9, storage_plugin=storage)
    writer.set_compression(mode, CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/poses", POSES.__msgtype__, typestore=STORE)
        for time in range(30):
            writer.write(connection, time, SERIALIZED)
    bag = Bag(tmp_path / "bag")
    assert (list(bag.records(["/poses"])), bag.skipped) == (
        [("/poses", t, SERIALIZED) for t in range(30)],
        [],
    )


def test_every_part_of_a_split_bag_is_read_and_each_lost_one_is_named(swarm, tmp_path):
    for part in range(12):
        path = write_mcap(
            tmp_path / f"bag_{part}.mcap", range(10**8 * (10 * part + 1), 10**8 * (10 * part + 11), 10**8)
        )
        if part < 11:
            pack(path)
    assert read(tmp_path) == (list(range(10**8, 121 * 10**8, 10**8)), "")
    (tmp_path / "bag_3.mcap.zstd").unlink()
    (tmp_path / "bag_5.mcap.zstd").write_bytes(b"rubbish")
    (tmp_path / "bag_12.mcap").touch()
    status, output = swarm("replay", tmp_path, "--out", tmp_path / "run")
    assert (status, "Replayed 11.9 s" in output) == (0, True)
    assert all(
        words in output for words in ("bag_3.mcap is missing", "bag_5.mcap.zstd is not", "bag_12.mcap is not")
    )


@pytest.mark.parametrize("compression", list(CompressionType))
@pytest.mark.parametrize(("chunk", "offset"), [(0, 70), (3, 70), (3, 0), (3, 5)])
def test_a_damaged_chunk_loses_only_its_own_messages(compression, chunk, offset, tmp_path):
    path = write_mcap(tmp_path / "bag.mcap", range(100), compression)
    index, content = chunks(path)[chunk], bytearray(path.read_bytes())
    content[index.chunk_start_offset + offset] ^= 0x7F
    path.write_bytes(content)
    times, skipped = read(path)
    assert times == [
        time for time in range(100) if not index.message_start_time <= time <= index.message_end_time
    ]
    assert f"{100 - len(times)} cannot be read" in skipped


def test_an_mcap_file_that_is_cut_short_gives_all_up_to_the_cut(tmp_path):
    path = write_mcap(tmp_path / "bag.mcap", range(100), CompressionType.NONE)
    index = chunks(path)[5]
    os.truncate(path, index.chunk_start_offset + index.chunk_length - 10)
    times, skipped = read(path)
    assert (times, "cut short" in skipped) == (list(range(index.message_end_time)), True)


def test_a_sqlite_file_that_is_cut_short_gives_its_whole_rows(tmp_path):
    with Writer(tmp_path / "bag", version=9) as writer:
        connection = writer.add_connection("/poses", POSES.__msgtype__, typestore=STORE)
        for time in range(2000):
            writer.write(connection, time, SERIALIZED)
    file = tmp_path / "bag/bag.db3"
    os.truncate(file, file.stat().st_size * 3 // 4)
    times, skipped = read(file)
    assert len(times) > 1200 and times == list(range(len(times)))
    assert "cut short" in skipped


@pytest.mark.parametrize("how", ["chunk", "message", "file", "many messages"])
def test_a_small_bag_that_unpacks_without_end_is_refused(how, swarm, tmp_path, monkeypatch):
    monkeypatch.setattr("swarm_bags._storage.parts._ALLOWANCE", 2**20)
    path, zeros = tmp_path / "bag.mcap", bytes(2**24)
    if how == "file":
        path.write_bytes(zstandard.compress(zeros))
    elif how == "many messages":
        with path.open("wb") as stream:
            content = (b"\x7f" + bytes(8)) * 250_000
            chunk, builder = (
                records.Chunk("zstd", zstandard.compress(content), 0, 0, 0, len(content)),
                RecordBuilder(),
            )
            chunk.write(builder)
            stream.write(b"\x89MCAP0\r\n" + builder.end() + bytes(2000))
    else:
        write_mcap(path, [1], data=zeros if how == "chunk" else zstandard.compress(zeros))
    status, output = swarm("replay", path, "--out", tmp_path / "run")
    assert (status, "bag.mcap unpacks to more" in output) == (2, True)


@pytest.mark.parametrize(
    "endless",
    [
        "CREATE VIEW messages AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "
        "SELECT i AS id, 1 AS topic_id, i AS timestamp, x'00' AS data FROM n",
        "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data AS (zeroblob(1e9)))",
    ],
)
def test_a_sqlite_file_that_computes_its_messages_is_refused(endless, tmp_path):
    file = foreign_bag(tmp_path / "bag", POSES, StoragePlugin.SQLITE3) / "bag.db3"
    with closing(sqlite3.connect(file)) as database:
        database.executescript(f"DROP TABLE messages; {endless}")
    with pytest.raises(BadInput, match=r"bag\.db3: messages is a view or is computed"):
        Bag(file)


def whole_by_others(folder):
    """The times of the messages, on which the mcap library's two readers and rosbags agree."""
    with (folder / "bag.mcap").open("rb") as stream:
        indexed = [
            message.log_time for *_, message in make_reader(stream, validate_crcs=True).iter_messages()
        ]
        stream.seek(0)
        assert indexed == [message.log_time for *_, message in NonSeekingReader(stream).iter_messages()]
    with AnyReader([folder]) as reader:
        assert indexed == [time for _, time, _ in reader.messages()]
    assert all(index.message_index_offsets for index in chunks(folder / "bag.mcap")), "a chunk has no message"
    return indexed


@settings(max_examples=12)
@given(st.lists(st.sampled_from(["topic", "checkpoint", 10, 3000]), max_size=12))
def test_our_bag_is_whole_after_every_checkpoint(tmp_path_factory, steps):
    folder, times = tmp_path_factory.mktemp("bag") / "bag", []
    writer = BagWriter(folder, "mcap")
    connections = [writer.add_topic("/first", String)]
    writer.checkpoint()
    for number, step in enumerate([10, *steps], 1):
        if step == "topic":
            connections.append(writer.add_topic(f"/topic_{number}", Float64))
        elif step == "checkpoint":
            writer.checkpoint()
            assert whole_by_others(folder) == times == read(folder)[0]
        else:
            writer.write(connections[-1], number, b"\0\1" + bytes(step))
            times.append(number)
    writer.close()
    assert (whole_by_others(folder), "") == read(folder) == (times, "")


def test_checkpoints_write_in_proportion_to_the_recording(tmp_path, monkeypatch):
    written, pwrite = [], os.pwrite
    monkeypatch.setattr(os, "pwrite", lambda *arguments: written.append(pwrite(*arguments)) or written[-1])
    writer, totals = BagWriter(tmp_path / "bag", "mcap"), {}
    connection = writer.add_topic("/text", String)
    for time in range(1, 801):
        writer.write(connection, time, bytes(100))
        writer.checkpoint()
        totals[time] = sum(written)
    assert totals[800] < 9 * totals[100]


@pytest.mark.parametrize("room", range(2000, 12_000, 1700))
def test_a_full_disk_leaves_the_bag_of_the_last_checkpoint(room, tmp_path):
    writer, limits = BagWriter(tmp_path / "bag", "mcap"), resource.getrlimit(resource.RLIMIT_FSIZE)
    connection, kept = writer.add_topic("/text", String), []
    resource.setrlimit(resource.RLIMIT_FSIZE, (room + 2000, limits[1]))
    try:
        with pytest.raises(OSError):
            for time in range(1, 1000):
                writer.write(connection, time, bytes(100))
                writer.checkpoint()
                kept.append(time)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert whole_by_others(tmp_path / "bag") == kept != []


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("name", ["trial%20x", "a?b#c [1]"])
def test_a_folders_name_stays_text(name, storage, tmp_path):
    writer = BagWriter(tmp_path / name, storage)
    writer.write(writer.add_topic("/text", String), 5, bytes(9))
    writer.close()
    assert (read(tmp_path / name), os.listdir(tmp_path)) == (([5], ""), [name])


def test_a_stored_bag_is_mended_into_one_without_an_empty_chunk(swarm, tmp_path):
    assert not chunks(V1 / "bag.mcap")[0].message_index_offsets
    assert swarm("mend", V1, "--out", tmp_path / "mended")[0] == 0
    assert len(whole_by_others(tmp_path / "mended")) == 296
    old, new = Bag(V1), Bag(tmp_path / "mended")
    assert list(old.records(old.topics)) == list(new.records(new.topics))
    assert "transient_local" in new.topics["/swarm_settings"].qos
    assert "transient_local" not in new.topics["/status"].qos
    assert swarm("mend", V1, "--out", tmp_path / "mended")[0] == 2
