//! A pipe between two machines conserves liquid, and a count conserves items.

use crate::rig::{Rig, near};

const UP: &str = "PROGRAM up
VAR RETAIN demand : LREAL; tank : SIM_TANK := (initial := 100.0, capacity := 200.0); END_VAR
VAR pipe : SIM_PIPE_INLET; END_VAR
    tank(demand := demand);
    pipe(flow := tank.outflow);
END_PROGRAM";

const DOWN: &str = "PROGRAM down
VAR RETAIN tank : SIM_TANK := (capacity := 1000.0); END_VAR
VAR pipe : SIM_PIPE_OUTLET; END_VAR
    pipe();
    tank(inflow := pipe.flow);
END_PROGRAM";

const SCANS: [(&str, &str); 6] =
    [("10ms", "10ms"), ("10ms", "100ms"), ("10ms", "500ms"), ("100ms", "10ms"), ("7ms", "130ms"), ("10ms", "2s")];

fn joined(up: &str, down: &str, (up_scan, down_scan): (&str, &str)) -> Rig {
    let plant = format!(
        "machine.up = {{ program = 'up.st', scan = '{up_scan}' }}
        machine.down = {{ program = 'down.st', scan = '{down_scan}' }}
        wires.'down.pipe.total' = 'up.pipe.total'"
    );
    Rig::plant(&[("plant.toml", &plant), ("up.st", up), ("down.st", down)])
}

/// Shuts the outlet, lets the pipe drain, and expects the 100 litres to be in the two tanks.
#[track_caller]
fn assert_conserved(rig: &mut Rig) {
    rig.set("up.demand=0").wait(10.0);
    assert!(rig.get("down.tank.volume") > 1.0);
    near(rig.get("up.tank.volume") + rig.get("down.tank.volume"), 100.0, 1e-5);
}

#[test]
fn short_doses_all_arrive_whatever_the_scans() {
    for scans in SCANS {
        let mut rig = joined(UP, DOWN, scans);
        for _ in 0..20 {
            rig.set("up.demand=2").wait(0.26).set("up.demand=0").wait(2.74);
        }
        assert_conserved(&mut rig);
    }
}

#[test]
fn no_litre_is_lost_or_doubled_when_either_side_or_both_stop_or_lose_power() {
    for scans in SCANS {
        for switches in ["up.sys.run", "down.sys.run", "up.sys.power", "down.sys.power", "up.sys.power down.sys.power"]
        {
            let all = |value| switches.split(' ').map(|tag| format!("{tag}={value}")).collect::<Vec<_>>().join(" ");
            let mut rig = joined(UP, DOWN, scans);
            rig.set("up.demand=3").wait(5.23).set(&all(0)).wait(10.0).set(&all(1)).wait(4.11);
            assert_conserved(&mut rig);
        }
    }
}

#[test]
fn the_pipe_keeps_its_count_through_a_power_cut_that_resets_the_senders_tank() {
    let mut rig = joined(&UP.replace("VAR RETAIN", "VAR"), DOWN, ("10ms", "100ms"));
    rig.set("up.demand=2").wait(5.2).set("up.sys.power=0").wait(3.0).set("up.sys.power=1").wait(1.0);
    rig.set("up.demand=2").wait(10.0).set("up.demand=0").wait(2.0);
    rig.expect("up.tank.volume=80 down.tank.volume=30.4");
}

#[test]
fn a_total_that_starts_again_from_zero_is_added_on() {
    let mut rig = Rig::machine("pipe : SIM_PIPE_OUTLET;", "pipe();");
    rig.set("pipe.total=10").wait(1.0).set("pipe.total=0").wait(1.0).set("pipe.total=4").wait(1.0);
    rig.expect("pipe.delivered=14 pipe.waiting=0 pipe.flow=0");
}

#[test]
fn a_full_receiver_counts_what_it_spills() {
    let mut rig = joined(UP, &DOWN.replace("1000.0", "20.0"), ("10ms", "100ms"));
    rig.set("up.demand=3").wait(10.0).set("up.demand=0").wait(2.0);
    rig.expect("down.tank.volume=20 down.tank.spilled=10");
}

#[test]
fn liquid_waits_behind_a_closed_outlet() {
    let mut rig = joined(UP, DOWN, ("10ms", "100ms"));
    rig.set("down.pipe.open=0 up.demand=3").wait(10.0).set("up.demand=0").wait(2.0);
    rig.expect("down.tank.volume=0 down.pipe.waiting=30");
    rig.set("down.pipe.open=1").wait(1.0).expect("down.tank.volume=30 down.pipe.waiting=0");
}

#[test]
fn a_steady_flow_comes_out_steady_and_a_dry_pipe_sleeps() {
    let mut rig = joined(UP, DOWN, ("10ms", "100ms"));
    rig.set("up.demand=3").wait(2.0);
    for _ in 0..20 {
        rig.wait(0.13).expect("down.pipe.flow=3");
    }
    rig.set("up.demand=0").wait(2.0);
    assert_eq!(rig.rounds(60.0), 0);
}

#[test]
fn items_that_are_sent_as_a_count_all_arrive() {
    let belts = "VAR RETAIN belt : SIM_BELT := (length := 1.0); sent, taken, shipped : DINT; END_VAR";
    let up = format!(
        "PROGRAM up {belts} VAR drive : SIM_CONVEYOR; feeder : SIM_FEEDER; END_VAR
        drive(belt := belt, run := TRUE);
        feeder(belt := belt, enable := feeder.count < 10);
        IF SIM_TAKE(belt) <> 0 THEN sent := sent + 1; END_IF;
        END_PROGRAM"
    );
    let down = format!(
        "PROGRAM down {belts} VAR drive : SIM_CONVEYOR; END_VAR
        drive(belt := belt, run := TRUE);
        IF taken < sent THEN
            IF SIM_PUT(belt, taken + 1) THEN taken := taken + 1; END_IF;
        END_IF;
        IF SIM_TAKE(belt) <> 0 THEN shipped := shipped + 1; END_IF;
        END_PROGRAM"
    );
    let plant = "machine.up.program = 'up.st'
        machine.down = { program = 'down.st', scan = '500ms' }
        wires.'down.sent' = 'up.sent'";
    let mut rig = Rig::plant(&[("plant.toml", plant), ("up.st", &up), ("down.st", &down)]);
    rig.wait(7.0).set("down.sys.power=0").wait(5.0).set("down.sys.power=1 up.sys.run=0").wait(5.0);
    rig.set("up.sys.run=1").wait(60.0).expect("down.shipped=10");
}
