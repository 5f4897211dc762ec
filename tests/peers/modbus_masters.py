#!/usr/bin/env python3
"""mbpoll (libmodbus), pymodbus and minimalmodbus as masters, over TCP and over a pseudo-terminal that they reopen."""
# apt: mbpoll
# pip: minimalmodbus~=2.1 pymodbus~=3.16 pyserial~=3.5

import asyncio
import re
import subprocess
import unittest

import minimalmodbus
import serial
from live_plant import LivePlant, eventually
from pymodbus.client import AsyncModbusSerialClient, ModbusSerialClient, ModbusTcpClient

PROGRAM = """
PROGRAM main
VAR
    wanted AT %MW0 : INT;
    doubled AT %QW0 : INT;
    flow AT %MD0 : REAL;
    lamp AT %QX1.2 : BOOL;
END_VAR
    doubled := wanted * 2;
END_PROGRAM
"""

PLANT = """
[plc.a]
program = "main.st"
modbus_tcp = "127.0.0.1:0"

[plc.b]
program = "main.st"

[plc.c]
program = "main.st"

[bus.line]
kind = "modbus-rtu"
stations = { b = 2 }
port = "pty:line.tty"

[bus.net]
kind = "modbus-tcp"
stations = { c = 3 }
port = "127.0.0.1:0"
"""

plant: LivePlant


def setUpModule() -> None:
    global plant
    plant = unittest.enterModuleContext(LivePlant({"plant.toml": PLANT, "main.st": PROGRAM}))


class Mbpoll(unittest.TestCase):
    def check(self, plc: str, target: str, *link: str) -> None:
        def mbpoll(options: str, *values: str) -> subprocess.CompletedProcess[str]:
            command = ["mbpoll", "-0", "-1", "-o", "10", *link, *options.split(), target, *values]
            return subprocess.run(command, capture_output=True, text=True)

        def ask(options: str, *values: str) -> list[str]:
            done = mbpoll(options, *values)
            self.assertEqual(done.returncode, 0, done.stderr)
            return re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE)

        plant.set(f"{plc}.wanted", 0)
        ask("-t 4 -r 1024", "21")
        self.assertEqual(ask("-t 4 -r 1024"), ["21"])
        eventually(lambda: ask("-t 4 -r 0") == ["42"], "the program's answer")
        ask("-t 4:float -B -r 2048", "123456")
        eventually(lambda: float(plant.get(f"{plc}.flow")) == 123456, "the REAL")
        ask("-t 0 -r 9", "0", "1", "0")
        plant.expect(f"{plc}.lamp", 1)
        ask("-t 0 -r 10", "0")
        plant.expect(f"{plc}.lamp", 0)
        plant.set(f"{plc}.%IX0.1", 1)
        plant.set(f"{plc}.%IW3", 7)
        eventually(lambda: ask("-t 1 -r 0 -c 3") + ask("-t 3 -r 3") == ["0", "1", "0", "7"], "the inputs")
        self.assertIn("Illegal data address", mbpoll("-t 4 -r 9000").stderr)

    def test_a_plcs_socket(self) -> None:
        self.check("a", "127.0.0.1", "-m", "tcp", "-p", str(plant.port("plc a")))

    def test_a_buses_socket(self) -> None:
        self.check("c", "127.0.0.1", "-m", "tcp", "-a", "3", "-p", str(plant.port("bus net")))

    def test_a_pty_reopened_with_each_parity(self) -> None:
        for parity in ["even", "odd", "none"]:
            self.check("b", "./line.tty", "-m", "rtu", "-a", "2", "-b", "19200", "-P", parity)


class Pymodbus(unittest.TestCase):
    def check(self, client: ModbusSerialClient | ModbusTcpClient, plc: str, unit: int) -> None:
        self.assertTrue(client.connect())
        with client:
            client.write_registers(1024, [0x12, 0x34], device_id=unit)
            client.mask_write_register(address=1024, and_mask=0xF2, or_mask=0x25, device_id=unit)
            both = client.readwrite_registers(
                read_address=1024, read_count=2, write_address=1025, values=[9], device_id=unit
            )
            self.assertEqual(both.registers, [0x17, 9])
            plant.expect(f"{plc}.doubled", 2 * 0x17)
            client.write_coils(100, [True, False, True], device_id=unit)
            self.assertEqual(client.read_coils(100, count=3, device_id=unit).bits[:3], [True, False, True])
            self.assertEqual(len(client.read_input_registers(0, count=125, device_id=unit).registers), 125)
            self.assertEqual(client.read_holding_registers(9000, device_id=unit).exception_code, 2)
            self.assertEqual(client.report_device_id(device_id=unit).exception_code, 1)

    def test_a_plcs_socket(self) -> None:
        self.check(ModbusTcpClient("127.0.0.1", port=plant.port("plc a"), timeout=10), "a", 255)

    def test_a_buses_socket(self) -> None:
        self.check(ModbusTcpClient("127.0.0.1", port=plant.port("bus net"), timeout=10), "c", 3)

    def test_a_pty_reopened(self) -> None:
        for _ in range(3):
            self.check(ModbusSerialClient("./line.tty", timeout=10), "b", 2)

    def test_a_pty_with_even_parity_opens_or_the_log_has_the_remedy(self) -> None:
        # Whether it opens depends on the C library.
        client = ModbusSerialClient("./line.tty", parity="E", timeout=10)
        if not client.connect():
            self.assertRegex(plant.log(), "line.tty with no parity")
            client = ModbusSerialClient("./line.tty", parity="N", timeout=10)
        self.check(client, "b", 2)

    def test_a_pty_reopened_by_the_async_client(self) -> None:
        async def ask(stopbits: int) -> int:
            async with AsyncModbusSerialClient("./line.tty", stopbits=stopbits, timeout=10) as client:
                return (await client.read_holding_registers(9000, device_id=2)).exception_code

        self.assertEqual([asyncio.run(ask(stopbits)) for stopbits in [1, 2, 1]], [2, 2, 2])


class Minimalmodbus(unittest.TestCase):
    def test_a_pty_reopened_for_each_call(self) -> None:
        instrument = minimalmodbus.Instrument("./line.tty", 2, close_port_after_each_call=True)
        instrument.serial.timeout = 10
        for value in range(5):
            instrument.write_register(1030, value)
            self.assertEqual(instrument.read_register(1030), value)


class Pyserial(unittest.TestCase):
    def test_a_pty_reopened_at_once_with_parity(self) -> None:
        for parity, stopbits in [("N", 1), ("E", 1), ("E", 1), ("E", 2), ("O", 1), ("O", 1), ("N", 2)] * 3:
            with serial.Serial(
                "./line.tty", 19200, parity=parity, stopbits=stopbits, timeout=10, exclusive=True
            ) as port:
                port.write(bytes.fromhex("02 03 23 28 00 01 0F B5"))
                self.assertEqual(port.read(5), bytes.fromhex("02 83 02 30 F1"))


unittest.main()
