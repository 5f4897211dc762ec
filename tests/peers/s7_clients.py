#!/usr/bin/env python3
"""Three S7 clients read and write through a relay that records them, and tshark then dissects the answers."""
# apt: tshark

import contextlib
import json
import os
import select
import socket
import subprocess
import sys
import threading
import unittest
from pathlib import Path

from live_plant import LivePlant

PROGRAM = """PROGRAM main
VAR level : INT := -2; flow : REAL := 12.5; name : STRING[8] := 'ale'; start : BOOL; sensor AT %IB0 : BYTE; END_VAR
VAR last : INT := 7; END_VAR
END_PROGRAM"""
TOPOLOGY = """[plc.washer]
program = "main.st"
s7_tcp = "127.0.0.1:0"

[plc.washer.s7_map]
"DB1.DBW0" = "level"
"DB1.DBD4" = "flow"
"DB1.DBB8" = "name"
"DB1.DBW998" = "last"
"M2.5" = "start"
"IB0" = "sensor"
"""

# Both versions of python-snap7 have one name, so each runs in a process of its own.
SNAP7 = """
import datetime, sys, snap7
from snap7.util import get_int, get_real, get_string
plc = snap7.client.Client()
plc.connect("127.0.0.1", 0, 2, int(sys.argv[1]))
block = plc.db_read(1, 0, 1000)
assert (get_int(block, 0), get_real(block, 4), get_string(block, 8), get_int(block, 998)) == (-2, 12.5, "ale", 7)
plc.db_write(1, 0, bytearray([1, 2]))
plc.db_write(1, 8, bytearray(b"\\x08\\x05stout"))
plc.write_area(snap7.type.Area.MK, 0, 2, bytearray([0x20]))
plc.write_area(snap7.type.Area.PE, 0, 0, bytearray([9]))
assert plc.read_area(snap7.type.Area.PE, 0, 0, 2) == bytes([9, 0])
try:
    plc.db_read(9, 0, 1)
except Exception:
    pass
else:
    raise AssertionError("a missing block was read")
assert plc.get_cpu_state() == "S7CpuStatusRun"
"""
# Version 2 has Snap7's C library, which knows the status lists, the blocks and the clock.
SNAP7_LIBRARY = """
assert plc.get_cpu_info().ModuleName == b"washer"
assert plc.get_order_code().OrderCode.strip() == b"fieldsim"
assert plc.get_cp_info().MaxPduLength == 960
assert plc.get_protection().sch_schal == 1
assert plc.list_blocks().DBCount == 1
assert plc.get_block_info(snap7.type.Block.DB, 1).MC7Size == 1000
plc.set_plc_datetime(datetime.datetime(2024, 2, 29, 13, 5, 0))
assert plc.get_plc_datetime().date() == datetime.date(2024, 2, 29)
plc.plc_stop()
assert plc.get_cpu_state() == "S7CpuStatusStop"
plc.plc_hot_start()
assert plc.get_cpu_state() == "S7CpuStatusRun"
"""
NODES7 = """
const plc = new (require("nodes7"))({ silent: true });
const fail = (error) => { if (error) throw new Error(String(error)); };
plc.initiateConnection({ host: "127.0.0.1", port: Number(process.argv[1]), rack: 0, slot: 1 }, (error) => {
  fail(error);
  plc.addItems(["DB1,INT0", "DB1,REAL4", "DB1,S8.8", "M2.5"]);
  plc.readAllItems((error, values) => {
    fail(error);
    console.log(JSON.stringify(values));
    plc.writeItems(["M2.5", "DB1,INT0", "DB1,S8.8", "IB0"], [true, 258, "stout", 9], (error) => {
      fail(error);
      process.exit(0);
    });
  });
});
"""


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=300, **options).stdout


def relay(listener, port, dump):
    """Carries one connection to the server, and notes each piece as text2pcap reads it."""
    with listener.accept()[0] as client, socket.create_connection(("127.0.0.1", port)) as server:
        ends = {client: (server, "I"), server: (client, "O")}
        with contextlib.suppress(ConnectionError):
            while piece := (source := select.select(list(ends), [], [])[0][0]).recv(4096):
                other, direction = ends[source]
                dump.append(f"{direction}\n000000 {piece.hex(' ')}\n")
                other.sendall(piece)


class S7Clients(unittest.TestCase):
    def drive(self, *command, **options):
        """Runs a client, which gets the port as its last argument, checks its writes and gives its output."""
        dump = []
        files = {"plant.toml": TOPOLOGY, "main.st": PROGRAM}
        with LivePlant(files) as plant, socket.create_server(("127.0.0.1", 0)) as listener:
            port = plant.port("plc washer", "S7comm, for any rack and slot,")
            carrier = threading.Thread(target=relay, args=(listener, port, dump), daemon=True)
            carrier.start()
            printed = output(*command, str(listener.getsockname()[1]), **options)
            carrier.join()
            for tag, value in {"level": 258, "name": "stout", "start": 1, "sensor": 9}.items():
                plant.expect(f"washer.{tag}", value)
        Path("dump.txt").write_text("".join(dump))
        output("text2pcap", "-q", "-D", "-T", "40000,102", "dump.txt", "s7.pcapng")

        def answers(wanted):
            return output("tshark", "-r", "s7.pcapng", "-Y", f"tcp.srcport == 102 && ({wanted})").splitlines()

        self.assertEqual(answers("_ws.malformed || !cotp"), [])
        self.assertGreaterEqual(len(answers("s7comm.header.rosctr == 3")), 3)
        return printed

    def drive_snap7(self, version, script):
        output("pip", "install", "--quiet", "--target", version, f"python-snap7=={version}")
        self.drive(sys.executable, "-c", script + "plc.disconnect()", env=os.environ | {"PYTHONPATH": version})

    def test_snap7s_library_reads_writes_identifies_sets_the_clock_stops_and_starts(self):
        self.drive_snap7("2.0.2", SNAP7 + SNAP7_LIBRARY)

    def test_the_pure_python_snap7_reads_and_writes(self):
        self.drive_snap7("3.3.0", SNAP7)

    def test_nodes7_reads_and_writes_lists_of_items(self):
        output("npm", "install", "--silent", "--ignore-scripts", "--prefix", ".", "nodes7@0.3.18")
        values = json.loads(self.drive("node", "-e", NODES7))
        self.assertEqual(values, {"DB1,INT0": -2, "DB1,REAL4": 12.5, "DB1,S8.8": "ale", "M2.5": False})


if __name__ == "__main__":
    unittest.main()
