#!/usr/bin/env python3
"""tshark reads a capture of a faulty run with every kind of bus, and agrees with `fieldsim decode`."""
# apt: tshark

import os
import re
import subprocess
import unittest
from pathlib import Path

FIELDSIM = os.environ["FIELDSIM"]
FUNCTIONS = {1: "flag", 2: "other", 3: "got", 4: "level", 5: "flag", 6: "sent", 15: "flag", 16: "sent"}
PROGRAM = "PROGRAM main VAR flag, other : BOOL; sent, got, level : INT; END_VAR sent := sent + 1; END_PROGRAM"
FAULTS = "time_ms,tag,value\n" + "".join(
    f"500,{bus}.noise,0.0005\n900,{bus}.loss,0.02\n" for bus in ["rtu", "net", "ring"]
)


def modbus(name: str, kind: str, master: str, slave: str) -> str:
    polls = [f"function = {function}, address = 0, tags = '{tag}'" for function, tag in FUNCTIONS.items()]
    polls += [
        "function = 22, address = 1, tags = ['%MW0', '%MW1']",
        "function = 23, address = 0, tags = '%MW2', write_address = 5, write_tags = 'sent'",
        "function = 3, address = 9000, tags = '%MW3'",
    ]
    table = ", ".join(f"{{ station = '{slave}', {poll} }}" for poll in polls)
    return f"[bus.{name}]\nkind = '{kind}'\nmaster = '{master}'\nstations = {{ {master} = 1, {slave} = 2 }}\npoll = [{table}]\n"


def output(*command: str) -> list[str]:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def tshark(wanted: str, field: str, *options: str) -> list[str]:
    return output("tshark", "-r", "bus.pcapng", *options, "-Y", wanted, "-T", "fields", "-e", field)


def nanoseconds(text: str) -> int:
    """Of seconds with nine decimals, or of milliseconds with six."""
    return int(text.replace(".", ""))


def setUpModule() -> None:
    plant = "".join(f"[plc.{name}]\nprogram = 'main.st'\n" for name in "abc")
    plant += modbus("rtu", "modbus-rtu", "a", "c") + modbus("net", "modbus-tcp", "b", "c")
    plant += "[bus.ring]\nkind = 'profibus'\nbaud = 93750\nstations = { a = 1, b = 2 }\n"
    for name, text in {"plant.toml": plant, "main.st": PROGRAM, "faults.csv": FAULTS}.items():
        Path(name).write_text(text)
    output(FIELDSIM, "sim", "plant.toml", "--for", "5s", "--inputs", "faults.csv", "--capture", "bus.pcapng")


class Tshark(unittest.TestCase):
    def decoded(self, bus: str = "") -> list[str]:
        return [line for line in output(FIELDSIM, "decode", "--bytes", "bus.pcapng") if bus in ("", line.split()[2])]

    def test_no_frame_is_malformed_and_every_checksum_is_right(self) -> None:
        checks = ["-ombrtu.crc_verification:TRUE", "-oip.check_checksum:TRUE", "-otcp.check_checksum:TRUE"]
        for options in [[], checks]:
            self.assertEqual(tshark("_ws.malformed || _ws.expert.severity >= warning", "frame.number", *options), [])

    def test_all_undamaged_modbus_is_decoded_without_any_setting(self) -> None:
        for bus in ["rtu", "net"]:
            functions = tshark(f'frame.interface_name == "{bus}" && modbus', "modbus.func_code")
            self.assertEqual(len(functions), sum("[damaged]" not in line for line in self.decoded(bus)))
            self.assertEqual(set(map(int, functions)), {*FUNCTIONS, 22, 23})
            self.assertEqual(
                set(tshark(f'frame.interface_name == "{bus}" && modbus.exception_code', "modbus.exception_code")), {"2"}
            )

    def test_the_manuals_option_tells_rtu_requests_from_replies_and_leaves_tcp_alone(self) -> None:
        manual = (Path(__file__).parents[2] / "docs/reference/captures.md").read_text()
        option = "-o" + re.search(r"-o (mbrtu\S+\d)", manual)[1]
        self.assertEqual(len(tshark("mbtcp", "frame.number", option)), len(self.decoded("net")))
        for kind, comment in [("Query", "sent from"), ("Response", "reply from")]:
            rows = tshark(f'mbrtu && frame.comment contains "{comment}"', "_ws.col.Info", option)
            self.assertEqual({row.split(":")[0].strip() for row in rows}, {kind})

    def test_times_and_telegrams_agree(self) -> None:
        ends = [nanoseconds(line.split()[1]) for line in self.decoded()]
        self.assertEqual(list(map(nanoseconds, tshark("frame", "frame.time_epoch"))), ends)
        telegrams = [bytes.fromhex(re.search("<(.*)>", line)[1]).hex() for line in self.decoded("ring")]
        self.assertEqual(tshark('frame.interface_name == "ring"', "data.data"), telegrams)

    def test_what_it_filters_and_saves_can_be_decoded(self) -> None:
        output("tshark", "-r", "bus.pcapng", "-Y", "mbtcp", "-w", "saved.pcapng")
        self.assertEqual(output(FIELDSIM, "decode", "--bytes", "saved.pcapng"), self.decoded("net"))


unittest.main()
