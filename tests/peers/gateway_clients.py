#!/usr/bin/env python3
"""Makes every call of the gateway with a stock gRPC client generated from proto/, and runs the manual's examples."""
# apt: curl
# pip: grpcio-tools grpcio-health-checking grpcio-reflection prometheus-client

import json
import os
import struct
import subprocess
import sys
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from live_plant import LivePlant
from prometheus_client.parser import text_string_to_metric_families

ROOT = Path(__file__).resolve().parents[2]
PROTOS = sorted((ROOT / "proto/fieldsim/v1").glob("*.proto"))
GENERATE = [sys.executable, "-m", "grpc_tools.protoc", f"-I{ROOT / 'proto'}", "--python_out=.", "--grpc_python_out=."]
subprocess.run([*GENERATE, *PROTOS], check=True)
sys.path.insert(0, ".")

from fieldsim.v1 import alarms_pb2 as alarms  # noqa: E402
from fieldsim.v1 import clock_pb2 as clock
from fieldsim.v1 import frames_pb2 as frames
from fieldsim.v1 import gateway_pb2, gateway_pb2_grpc  # noqa: E402
from fieldsim.v1 import plant_pb2 as plants
from fieldsim.v1 import program_pb2 as programs
from fieldsim.v1 import tags_pb2 as tags

MS = 1_000_000
TANK = """PROGRAM tank
VAR
    inflow AT %IW0 : INT;
    level AT %QW0 : INT; (* Level [cm] *)
    label : STRING[8];
END_VAR
level := level + inflow;
END_PROGRAM
"""
PLANT = """
[plc.a]
program = "tank.st"
[plc.b]
program = "tank.st"
[bus.line]
kind = "modbus-rtu"
baud = 19200
master = "a"
stations = { a = 1, b = 2 }
global."b.label" = "a.label"
[alarm.full]
condition = "a.level >= 100"
"""


class Counted:
    """A stub that notes which calls are made, and gives each a deadline."""

    def __init__(self, channel: grpc.Channel) -> None:
        self.stub = gateway_pb2_grpc.GatewayStub(channel)
        self.called: set[str] = set()

    def __getattr__(self, name: str) -> Callable[[Any], Any]:
        self.called.add(name)
        return lambda request: getattr(self.stub, name)(request, timeout=120)


def batch(values: dict[str, str]) -> Any:
    return tags.WriteRequest(values=[tags.Assignment(tag=tag, text=text) for tag, text in values.items()])


def read(api: Counted, *names: str) -> list[str]:
    return [sample.text for sample in api.Read(tags.ReadRequest(tags=names)).samples]


def advance(api: Counted, millis: int) -> None:
    api.Advance(clock.AdvanceRequest(duration_ns=millis * MS))


def refused(call: Callable[[Any], Any], request: Any, code: grpc.StatusCode, text: str) -> None:
    try:
        call(request)
    except grpc.RpcError as error:
        assert error.code() == code and text in error.details(), error
    else:
        raise AssertionError(f"{text} was not refused")


def use_tags(api: Counted) -> None:
    assert [station.name for station in api.Describe(plants.DescribeRequest()).buses[0].stations] == ["a", "b"]
    (level,) = api.Browse(tags.BrowseRequest(pattern="a", search="level")).tags
    assert (level.data_type, level.address, level.engineering_unit) == ("INT", "%QW0", "cm")

    updates = api.Subscribe(tags.SubscribeRequest(tags=["a.level"], deadband=5))
    assert next(updates).snapshot
    two = tags.Assignment(tag="a.inflow", value=tags.Value(int_value=2))
    assert api.Write(tags.WriteRequest(values=[two])).pending
    assert api.Step(clock.StepRequest()).time_ns == 10 * MS
    advance(api, 20)
    (sample,) = next(updates).samples
    assert (sample.value.int_value, sample.time_ns, sample.quality) == (6, 20 * MS, tags.QUALITY_GOOD)
    updates.cancel()
    (history,) = api.ReadHistory(tags.ReadHistoryRequest(tags=["a.level"])).histories
    assert [sample.text for sample in history.samples] == ["2", "4", "6"]

    api.Force(batch({"a.inflow": "10"}))
    advance(api, 10)
    assert [(force.tag, force.text) for force in api.ListForces(tags.ListForcesRequest()).forces] == [
        ("a.inflow", "10")
    ]
    api.Release(tags.ReleaseRequest(all=True))
    advance(api, 10)
    assert read(api, "a.level", "a.inflow") == ["18", "2"]


def make_mistakes(api: Counted) -> None:
    codes = grpc.StatusCode
    refused(api.Write, batch({"b.inflow": "1", "a.levle": "1"}), codes.NOT_FOUND, "a.levle")
    refused(api.Write, batch({"b.inflow": "1", "a.level": "high"}), codes.INVALID_ARGUMENT, "a.level")
    refused(api.Write, batch({"b.inflow": "1", "a.level": "40000"}), codes.OUT_OF_RANGE, "a.level")
    refused(api.Force, batch({"b.inflow": "1", "a.sys.mode": "STOP"}), codes.FAILED_PRECONDITION, "a.sys.mode")
    refused(api.Write, batch({"a.label": "x" * (21 << 20)}), codes.OUT_OF_RANGE, "limit")
    advance(api, 10)
    assert read(api, "b.inflow") == ["0"]

    request = tags.SubscribeRequest(tags=["b.level"])
    streams = [api.Subscribe(request) for _ in range(256)]
    assert all(next(stream).snapshot for stream in streams)
    refused(lambda request: next(api.Subscribe(request)), request, codes.RESOURCE_EXHAUSTED, "256")
    for stream in streams:
        stream.cancel()


def use_program_status(api: Counted) -> None:
    (view,) = api.ListViews(programs.ListViewsRequest(unit="b")).views
    assert (view.name, view.language, view.instances) == ("tank", "ST", ["tank"])
    line = api.GetView(programs.GetViewRequest(unit="b", view="tank")).source.lines[-2]
    assert (line.number, [operand.tag for operand in line.operands]) == (7, ["b.tank.level", "b.tank.inflow"])
    answers = api.SubscribeProbes(programs.SubscribeProbesRequest(unit="b", probes=[line.probe]))
    assert next(answers).states == [programs.PROBE_STATE_UNSPECIFIED]
    advance(api, 10)
    assert next(answers).states == [programs.PROBE_STATE_ON]
    answers.cancel()


def use_alarms_and_frames(api: Counted) -> None:
    events = api.SubscribeAlarms(alarms.SubscribeAlarmsRequest())
    traffic = api.SubscribeFrames(frames.SubscribeFramesRequest(bus="line", min_interval_ms=200))
    assert not next(events).alarms and not next(traffic).frames
    api.Write(batch({"a.label": "stout"}))
    advance(api, 500)
    (event,) = next(events).events
    assert (event.kind, event.time_ns, event.alarm.name) == (alarms.AlarmEvent.KIND_RAISED, 450 * MS, "full")
    assert api.AcknowledgeAlarms(alarms.AcknowledgeAlarmsRequest(all=True)).names == ["full"]
    (alarm,) = api.ListAlarms(alarms.ListAlarmsRequest()).alarms
    assert alarm.active and not alarm.unacknowledged
    assert any(b"stout" in frame.data for answer in traffic for frame in answer.frames)
    events.cancel()
    traffic.cancel()


def change_program_and_clock(api: Counted) -> None:
    def change(text: str) -> Any:
        return plants.LoadProgramRequest(unit="a", files=[plants.ProgramText(path="tank.st", text=text)])

    refused(api.LoadProgram, change(TANK.replace("+", "+ *")), grpc.StatusCode.INVALID_ARGUMENT, "tank.st:7")
    before = api.GetClock(clock.GetClockRequest())
    assert api.LoadProgram(change(TANK.replace("+", "-"))).kept == 3
    advance(api, 100)
    assert read(api, "a.level", "b.label") == ["100", "stout"]
    assert api.SetSpeed(clock.SetSpeedRequest(speed=4)).speed == 4
    assert not api.Resume(clock.ResumeRequest()).paused
    assert not api.Write(batch({"a.inflow": "0"})).pending
    after = api.Pause(clock.PauseRequest())
    assert after.paused and after.time_ns > before.time_ns and after.plant_version != before.plant_version


def use_other_protocols(channel: grpc.Channel, url: str) -> None:
    health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service="fieldsim.v1.Gateway"))
    assert health.status == health_pb2.HealthCheckResponse.SERVING
    reflection = ProtoReflectionDescriptorDatabase(channel)
    assert "fieldsim.v1.Gateway" in reflection.get_services()
    assert reflection.FindFileContainingSymbol("fieldsim.v1.Sample").name == "fieldsim/v1/tags.proto"

    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    message = tags.ReadRequest(tags=["b.label"]).SerializeToString()
    body, headers = struct.pack(">BI", 0, len(message)) + message, {"content-type": "application/grpc-web+proto"}
    answer = opener.open(urllib.request.Request(f"{url}/fieldsim.v1.Gateway/Read", body, headers)).read()
    end = 5 + struct.unpack(">I", answer[1:5])[0]
    assert tags.ReadResponse.FromString(answer[5:end]).samples[0].text == "stout" and b"grpc-status:0" in answer[end:]

    metrics = {
        family.name: family for family in text_string_to_metric_families(opener.open(f"{url}/metrics").read().decode())
    }
    assert metrics["fieldsim_bus_frames"].samples[0].value > 0


def run_examples() -> None:
    def example(*command: str | Path) -> list[str]:
        environment = {**os.environ, "PYTHONPATH": ".", "no_proxy": "127.0.0.1"}
        return subprocess.check_output(command, text=True, env=environment, timeout=120).splitlines()

    with LivePlant(
        {"plant.toml": f"include = '{ROOT}/topologies/keg-line/plant.toml'"}, "--worker-timeout", "60s"
    ) as plant:
        lines = example(sys.executable, ROOT / "docs/examples/client.py", plant.gateway.removeprefix("http://"))
        assert [line[-1] for line in lines[-2:]] == ["1", "0"] and plant.get("line.filler.cut") == "0", lines
        values, written, snapshot, _ = map(json.loads, example(ROOT / "docs/examples/curl.sh", plant.gateway))
        assert len(values["samples"]) == 2 and not written["pending"] and snapshot["samples"][0]["text"] == "0"
    manual = (ROOT / "docs/reference/gateway.md").read_text()
    assert (ROOT / "docs/examples/client.py").read_text().split("\n\n", 1)[1] in manual


def main() -> None:
    with LivePlant({"plant.toml": PLANT, "tank.st": TANK}, "--paused", "--worker-timeout", "60s") as plant:
        channel = grpc.insecure_channel(plant.gateway.removeprefix("http://"), [("grpc.enable_http_proxy", 0)])
        api = Counted(channel)
        use_tags(api)
        use_program_status(api)
        use_alarms_and_frames(api)
        change_program_and_clock(api)
        make_mistakes(api)
        use_other_protocols(channel, plant.gateway)
        calls = set(gateway_pb2.DESCRIPTOR.services_by_name["Gateway"].methods_by_name)
        assert api.called == calls, f"never called: {calls - api.called}"
        channel.close()
    run_examples()
    print(f"all {len(calls)} calls, health, reflection, gRPC-Web, metrics and both examples work")


main()
