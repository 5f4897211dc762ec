//! STOP, RUN, power cuts, inputs and forces.

use fieldsim_core::{Input, Role, Slot, Value};

use crate::test_program::TestProgram;

#[test]
fn stop_switches_outputs_off_and_run_carries_on() {
    let mut draft = TestProgram::new();
    draft.counter("out", Role::Output);
    draft.counter("count", Role::Internal);
    let mut plc = draft.start();
    plc.run_for("30ms").set("sys.run", 0).run_for("50ms");
    assert_eq!([plc.get("out"), plc.get("count"), plc.get("sys.mode")], ["0", "3", "STOP"]);
    plc.set("sys.run", 1).scan();
    assert_eq!([plc.get("out"), plc.get("count")], ["4", "4"]);
}

#[test]
fn a_power_cut_keeps_only_retentive_data_and_the_inputs() {
    let mut draft = TestProgram::new();
    draft.counter("kept", Role::Output);
    draft.program.variables[0].retain = Some(true);
    draft.counter("lost", Role::Internal);
    draft.int("sensor", Role::Input);
    let mut plc = draft.start();
    plc.set("sensor", 7).run_for("30ms").set("sys.power", 0).run_for("50ms");
    assert_eq!([plc.get("kept"), plc.get("sys.mode")], ["0", "OFF"]);
    plc.set("sys.power", 1).scan();
    assert_eq!([plc.get("kept"), plc.get("lost"), plc.get("sensor")], ["4", "1", "7"]);
}

#[test]
fn an_input_that_the_program_overwrites_is_read_afresh_in_each_scan() {
    let mut draft = TestProgram::new();
    draft.counter("sensor", Role::Input);
    assert_eq!(draft.start().set("sensor", 7).run_for("50ms").get("sensor"), "8");
}

#[test]
fn a_force_beats_the_program_until_it_is_released() {
    let mut draft = TestProgram::new();
    let count = Slot::Memory(draft.counter("count", Role::Internal));
    let mut plc = draft.start();
    assert_eq!(plc.send(Input::Force(count, Value::Int(50))).run_for("50ms").get("count"), "50");
    assert_eq!(plc.send(Input::Release(count)).scan().get("count"), "51");
}

#[test]
fn a_released_input_shows_its_wire_again() {
    let mut draft = TestProgram::new();
    let sensor = Slot::Memory(draft.int("sensor", Role::Input));
    let mut plc = draft.start();
    plc.send(Input::Force(sensor, Value::Int(50))).scan();
    assert_eq!(plc.send(Input::Drive(sensor, Value::Int(3))).scan().get("sensor"), "50");
    assert_eq!(plc.send(Input::Release(sensor)).scan().get("sensor"), "3");
}

#[test]
fn a_halted_plc_shows_forces_but_no_output_whichever_came_first() {
    for (switch, force_first) in [("sys.run", true), ("sys.run", false), ("sys.power", true), ("sys.power", false)] {
        let mut draft = TestProgram::new();
        let roles = [("sensor", Role::Input), ("flag", Role::Internal), ("out", Role::Output)];
        let slots = roles.map(|(name, role)| Slot::Memory(draft.int(name, role)));
        let mut plc = draft.start();
        plc.set("sensor", 3).scan();
        for forces in [force_first, !force_first] {
            if forces {
                for slot in slots {
                    plc.send(Input::Force(slot, Value::Int(50)));
                }
            } else {
                plc.set(switch, 0);
            }
            plc.scan();
        }
        assert_eq!(roles.map(|(name, _)| plc.get(name)), ["50", "50", "0"], "{switch}, {force_first}");
        assert_eq!(plc.set(switch, 1).scan().get("out"), "50");
    }
}

#[test]
fn an_output_that_is_written_in_stop_comes_on_at_the_start() {
    let mut draft = TestProgram::new();
    draft.int("out", Role::Output);
    let mut plc = draft.start();
    assert_eq!(plc.scan().set("sys.run", 0).scan().set("out", 9).scan().get("out"), "0");
    assert_eq!(plc.set("sys.run", 1).scan().get("out"), "9");
}
