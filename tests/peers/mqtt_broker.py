#!/usr/bin/env python3
"""mosquitto as the broker, with its own clients on the other side: values both ways, a restart, a password and TLS."""
# apt: mosquitto-clients openssl
# apt-unpack: mosquitto

import getpass
import json
import socket
import subprocess
import unittest
from pathlib import Path

from live_plant import LivePlant, eventually

FILES = {
    "plant.toml": "[plc.plc]\nprogram = 'main.st'\n",
    "main.st": "PROGRAM main VAR wanted, doubled : INT; END_VAR doubled := wanted * 2; END_PROGRAM",
}


class Mosquitto:
    """A broker on loopback that keeps nothing across a restart. Its clients are given `client_flags`."""

    def __init__(self, settings: str, *client_flags: str) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.address = f"127.0.0.1:{port}"
        self.client_flags = ["-h", "127.0.0.1", "-p", str(port), *client_flags]
        Path("mosquitto.conf").write_text(f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\n{settings}\n")

    def __enter__(self) -> "Mosquitto":
        self.process = subprocess.Popen(["mosquitto", "-c", "mosquitto.conf"], stderr=subprocess.DEVNULL)
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()

    def publish(self, topic: str, payload: str, *flags: str) -> None:
        subprocess.run(["mosquitto_pub", *self.client_flags, "-q", "1", "-t", topic, "-m", payload, *flags], check=True)

    def retained(self, topic: str) -> str:
        command = ["mosquitto_sub", *self.client_flags, "-t", topic, "--retained-only", "-C", "1", "-W", "1"]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()

    def expect_status(self, status: str) -> None:
        eventually(lambda: self.retained("fieldsim/status") == status, f"the status to be {status}")

    def expect(self, name: str, value: int) -> None:
        topic = f"fieldsim/plc/{name}"
        eventually(lambda: json.loads(self.retained(topic) or "{}").get("value") == value, f"{topic} to be {value}")


class Broker(unittest.TestCase):
    def test_values_go_both_ways_before_and_after_a_restart(self) -> None:
        broker = Mosquitto("allow_anonymous true")
        with LivePlant(FILES, "--mqtt", broker.address, "--mqtt-tag", "plc.*") as plant:
            with broker:
                broker.expect_status("online")
                broker.publish("fieldsim/plc/wanted/set", "21")
                plant.expect("plc.wanted", 21)
                broker.expect("doubled", 42)
            plant.set("plc.wanted", 5)
            with broker:
                broker.expect_status("online")
                broker.expect("doubled", 10)
                broker.publish("fieldsim/plc/wanted/set", '{"value": -4}')
                broker.expect("doubled", -8)

    def test_a_retained_write_acts_once_and_the_end_of_a_run_is_announced(self) -> None:
        with Mosquitto("allow_anonymous true") as broker:
            flags = ["--mqtt", broker.address, "--mqtt-tag", "plc.*"]
            with LivePlant(FILES, *flags):
                broker.expect_status("online")
                broker.publish("fieldsim/plc/wanted/set", "7", "--retain")
                broker.expect("doubled", 14)
            broker.expect_status("offline")
            with LivePlant(FILES, *flags) as plant:
                eventually(lambda: "left on the broker" in plant.log(), "the refusal")
                self.assertEqual(plant.get("plc.wanted"), "0")

    def test_a_password_over_tls(self) -> None:
        new_certificate = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
        for command in [
            f"{new_certificate} -subj /CN=authority -keyout ca.key -out ca.pem",
            f"{new_certificate} -subj /CN=broker -keyout broker.key -out broker.pem -CA ca.pem -CAkey ca.key"
            " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
            "mosquitto_passwd -b -c users plant sesame",
        ]:
            subprocess.run(command.split(), check=True, capture_output=True)
        settings = "certfile broker.pem\nkeyfile broker.key\npassword_file users"
        with Mosquitto(settings, "--cafile", "ca.pem", "-u", "plant", "-P", "sesame") as broker:
            flags = "--mqtt-tag plc.* --mqtt-ca ca.pem --mqtt-user plant --mqtt-password-file password".split()
            with LivePlant({**FILES, "password": "sesame\n"}, "--mqtt", broker.address, *flags):
                broker.expect_status("online")
                broker.publish("fieldsim/plc/wanted/set", "3")
                broker.expect("doubled", 6)


unittest.main()
