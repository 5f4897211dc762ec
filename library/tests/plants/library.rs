//! Each device of the machine library: what it does, how it fails, and what it takes for abuse.

use crate::rig::{Rig, near};

const SCAN: f64 = 0.011;

const BELT: &str = "belt : SIM_BELT; drive : SIM_CONVEYOR := (speed := 0.5, run := TRUE); feeder : SIM_FEEDER;
    gate : SIM_STOP := (place := 1.0); eye : SIM_PHOTOCELL := (place := 1.3); clamp : SIM_CLAMP;";
const CARRY: &str = "drive(belt := belt); feeder(belt := belt); gate(belt := belt); eye(belt := belt);
    clamp(belt := belt);";

#[test]
fn items_queue_behind_a_stop_and_a_photocell_sees_each_for_its_length() {
    let mut rig = Rig::machine(BELT, CARRY);
    rig.set("gate.close=1 feeder.every=T#1s").wait(10.0);
    rig.expect("belt.count=3 belt.item[1].position=1 belt.item[2].position=0.6 belt.item[3].position=0.2");
    assert_eq!(rig.rounds(3600.0), 0, "a queue that stands costs nothing");

    near(rig.set("gate.close=0").until("eye.signal", 1.0), 0.3 / 0.5, 2.0 * SCAN);
    // The stop lets the item that is over it go on, and catches the next.
    near(rig.set("gate.close=1").until("eye.signal", 0.0), 0.4 / 0.5, SCAN);
    rig.wait(5.0).expect("belt.item[1].position=2 belt.item[2].position=1 belt.item[2].id=2");
}

#[test]
fn a_clamp_holds_one_item_and_failures_hold_belt_stop_and_photocell() {
    let mut rig = Rig::machine(BELT, CARRY);
    rig.until("eye.item", 1.0);
    rig.set("clamp.item=1 eye.broken=1").wait(5.0).expect("eye.item=1 eye.signal=0 drive.moving=0");
    near(rig.set("clamp.item=0 drive.slow=1").until("eye.item", 2.0), 0.4 / 0.125, 0.1);
    rig.set("drive.stuck=1 gate.stuck=1 gate.close=1").wait(1.0).expect("drive.moving=0 gate.closed=0");
    rig.set("drive.speed=-1").wait(1.0).expect("drive.abuse=1 drive.abuses=1");
}

#[test]
fn belts_hand_items_on_in_order_and_lose_none() {
    let mut rig = Rig::machine(
        "a, b : SIM_BELT; fast, slow : SIM_CONVEYOR; feeder : SIM_FEEDER; joint : SIM_HANDOVER; dice : SIM_NOISE;
         id, taken, disorder : DINT;",
        "dice(every := T#700ms); fast(belt := a, run := TRUE, speed := 1.0); feeder(belt := a);
         slow(belt := b, run := dice.value > -0.5); joint(source := a, target := b); id := SIM_TAKE(b);
         IF id <> 0 THEN taken := taken + 1; disorder := disorder + ABS(id - taken); END_IF;",
    );
    rig.wait(300.0).expect("disorder=0");
    assert!(rig.get("taken") > 100.0);
    assert_eq!(rig.get("feeder.count"), rig.get("a.count") + rig.get("b.count") + rig.get("taken"));
}

#[test]
fn a_cylinder_takes_its_stroke_times_and_can_stick_slow_and_sag() {
    let mut rig = Rig::machine("c : SIM_CYLINDER := (extend_time := T#2s, retract_time := T#1.5s);", "c();");
    near(rig.set("c.extend=1").until("c.extended", 1.0), 2.0, 0.001);
    near(rig.set("c.extend=0").until("c.retracted", 1.0), 1.5, SCAN);
    near(rig.set("c.extend=1 c.slow=1").until("c.extended", 1.0), 8.0, SCAN);
    rig.set("c.leaking=1").wait(5.0).expect("c.extended=0 c.position=0.9");
    rig.set("c.stuck=1 c.extend=0").wait(20.0).expect("c.position=0.9");
    rig.set("c.stuck=0 c.bistable=1 c.leaking=0 c.extend=1").wait(0.02).set("c.extend=0").wait(9.0);
    rig.expect("c.extended=1").set("c.extend=1 c.retract=1").wait(1.0).expect("c.extended=1 c.abuses=1");
}

#[test]
fn a_motor_runs_up_trips_when_blocked_and_flags_both_contactors() {
    let mut rig = Rig::machine("m : SIM_MOTOR := (run_up := T#2s);", "m();");
    near(rig.set("m.reverse=1").until("m.speed", -1.0), 2.0, SCAN);
    near(rig.set("m.stuck=1").until("m.tripped", 1.0), 5.0, 2.0 * SCAN);
    rig.set("m.stuck=0").wait(9.0).expect("m.running=0 m.reverse_closed=0");
    rig.set("m.reset=1").wait(0.1).set("m.reset=0").wait(9.0).expect("m.speed=-1 m.abuses=0");
    rig.set("m.welded=1 m.reverse=0 m.forward=1").wait(3.0).expect("m.abuse=1 m.abuses=1 m.speed=0");
}

#[test]
fn an_axis_closes_its_switches_on_time_and_flags_a_crash() {
    let mut rig = Rig::machine("x : SIM_AXIS := (length := 2.0, cam := [1.0, 0.0, 0.0, 0.0]);", "x();");
    rig.wait(1.0).expect("x.at_low=1");
    near(rig.set("x.drive=1").until("x.at_cam[1]", 1.0), 0.975 / 0.25, SCAN);
    near(rig.until("x.at_cam[1]", 0.0), 0.05 / 0.25, SCAN);
    near(rig.until("x.at_high", 1.0), 0.975 / 0.25, SCAN);
    near(rig.until("x.abuse", 1.0), 0.05 / 0.25, SCAN);
    near(rig.set("x.drive=-1 x.slow=1").until("x.at_low", 1.0), 2.05 / 0.0625, 2.0 * SCAN);
}

#[test]
fn tanks_a_valve_and_a_pump_conserve_volume_through_leaks_drought_and_overflow() {
    let mut rig = Rig::machine(
        "upper : SIM_TANK := (initial := 100.0); lower : SIM_TANK := (capacity := 60.0, high_mark := 50.0);
         valve : SIM_VALVE := (supply := 0.7, stroke_time := T#1s); dice : SIM_NOISE;",
        "dice(every := T#1.3s); valve(open := dice.value > 0.0); upper(demand := valve.flow);
         lower(inflow := upper.outflow);",
    );
    rig.set("upper.leaking=1 valve.leaking=1").until("upper.empty", 1.0);
    rig.wait(5.0).expect("upper.volume=0 upper.outflow=0 lower.volume=60 lower.high=1");
    assert!(rig.get("lower.abuses") >= 1.0 && rig.get("upper.leaked") > 10.0);
    near(rig.get("upper.total_out"), rig.get("lower.total_in"), 1e-6);
    near(rig.get("upper.leaked") + 60.0 + rig.get("lower.spilled"), 100.0, 0.8 * SCAN);
}

#[test]
fn a_pump_reaches_a_tanks_marks_on_time_and_flags_running_dry() {
    let mut rig = Rig::machine(
        "tank : SIM_TANK := (initial := 30.0, low_mark := 7.3); pump : SIM_PUMP; meter : SIM_METER := (mark := 3.1);",
        "pump(rated_flow := 2.0, primed := NOT tank.empty); tank(demand := pump.intake); meter(flow := pump.flow);",
    );
    near(rig.set("pump.run=1").until("meter.reached", 1.0), 3.1 / 2.0, SCAN);
    near(rig.until("tank.low", 1.0), (30.0 - 7.3 - 3.1) / 2.0, SCAN);
    near(rig.set("pump.slow=1").until("tank.empty", 1.0), 7.3 / 0.5, 0.05);
    near(rig.until("pump.abuse", 1.0), 5.0, 2.0 * SCAN);
    near(rig.get("meter.total"), 30.0, 0.02);
}

#[test]
fn a_tank_at_rest_follows_its_marks_and_its_capacity() {
    let mut rig = Rig::machine("t : SIM_TANK := (initial := 50.0);", "t();");
    rig.wait(1.0).expect("t.low=0 t.high=0 t.level=0.5");
    rig.set("t.low_mark=60").wait(1.0).expect("t.low=1").set("t.high_mark=40").wait(1.0).expect("t.high=1");
    rig.set("t.capacity=200").wait(1.0).expect("t.level=0.25");
}

#[test]
fn a_heater_follows_its_time_constant_then_sleeps_and_flags_heating_dry() {
    let mut rig = Rig::machine("h : SIM_HEATER := (heat_capacity := 10.0, loss := 0.1);", "h();");
    // 2 kW against 0.1 kW/K ends 20 K above the ambient, with a time constant of 100 s.
    rig.set("h.power=1").wait(100.001);
    near(rig.get("h.temperature"), 40.0 - 20.0 / std::f64::consts::E, 1e-6);
    assert_eq!(rig.wait(1200.0).rounds(3600.0), 0);
    rig.set("h.stuck=1 h.power=0 h.covered=0").wait(1.0).expect("h.abuse=1");
}

#[test]
fn a_pt100_is_within_a_tenth_of_an_ohm_of_its_table() {
    let mut rig = Rig::machine("p : SIM_PT100;", "p();");
    for (celsius, ohm) in [(0, 100.0), (100, 138.5), (200, 175.843), (-100, 60.25)] {
        near(rig.set(&format!("p.temperature={celsius}")).wait(0.1).get("p.resistance"), ohm, 0.1);
    }
    rig.set("p.broken=1").wait(0.1).expect("p.resistance=1000000");
}

#[test]
fn a_transmitter_scales_and_a_switch_has_hysteresis() {
    let mut rig = Rig::machine(
        "t : SIM_TRANSMITTER := (low := 2.0, high := 10.0); s : SIM_SWITCH; bar : LREAL;",
        "t(); bar := SIM_SCALE(t.milliamps, 4.0, 20.0, 2.0, 10.0); s(value := bar, setpoint := 5.0, hysteresis := 1.0);",
    );
    rig.set("t.value=6").wait(0.1).expect("t.milliamps=12 t.volts=5 t.raw=13824 bar=6 s.signal=1");
    rig.set("t.value=4.5").wait(0.1).expect("s.signal=1").set("t.value=3.9").wait(0.1).expect("s.signal=0");
    rig.set("t.value=99").wait(0.1).expect("t.milliamps=20.5 t.volts=10");
    rig.set("t.broken=1").wait(0.1).expect("t.milliamps=0 t.raw=-32768");
}

#[test]
fn noise_follows_the_seed_and_the_stream_and_is_evenly_spread() {
    let draw = |seed| {
        let mut rig = Rig::seeded_machine("a, b : SIM_NOISE;", "a(amplitude := 2.0); b(stream := 1);", seed);
        (0..1000).map(|_| [rig.wait(1.0).get("a.value") / 2.0, rig.get("b.value")]).collect::<Vec<_>>()
    };
    let values = draw(1);
    assert!(values == draw(1) && values != draw(2));
    let mean = |of: fn(&[f64; 2]) -> f64| values.iter().map(of).sum::<f64>() / 1000.0;
    near(mean(|[a, _]| *a), 0.0, 0.08);
    near(mean(|[a, _]| a * a), 1.0 / 3.0, 0.05);
    near(mean(|[a, b]| a * b), 0.0, 0.05);
}

#[test]
fn an_operator_presses_again_until_the_call_ends_and_a_counter_needs_a_long_enough_pulse() {
    let mut rig = Rig::machine(
        "o : SIM_OPERATOR; n : SIM_COUNTER; t : SIM_S5_TIMER := (setting := T#1.6s);",
        "o(); n(pulse := o.button); t(start := o.call);",
    );
    near(rig.set("o.call=1").until("t.pulse", 0.0), 1.6, SCAN);
    near(rig.until("o.button", 1.0), 0.4, SCAN);
    near(rig.until("o.button", 0.0), 0.3, SCAN);
    rig.wait(5.0).expect("o.presses=3 n.count=3").set("o.absent=1").wait(9.0).expect("o.presses=3");
    rig.set("o.absent=0 o.hold=T#10ms").wait(3.0).expect("o.presses=4 n.count=3 n.abuses=1");
}

#[test]
fn a_valve_takes_its_stroke_time_throttles_and_can_stick_slow_and_leak() {
    let mut rig = Rig::machine("v : SIM_VALVE := (supply := 4.0, stroke_time := T#2s);", "v();");
    near(rig.set("v.open=1").until("v.is_open", 1.0), 2.0, SCAN);
    rig.expect("v.flow=4").set("v.opening=0.25").wait(2.0).expect("v.flow=1 v.is_open=0 v.is_closed=0");
    rig.set("v.stuck=1 v.open=0").wait(9.0).expect("v.flow=1");
    near(rig.set("v.stuck=0 v.slow=1").until("v.is_closed", 1.0), 0.25 * 8.0, SCAN);
    rig.expect("v.flow=0").set("v.leaking=1").wait(0.1).expect("v.flow=0.2 v.is_closed=1");
}

#[test]
fn a_feeder_keeps_its_interval_and_an_item_can_be_taken_from_the_middle() {
    let mut rig = Rig::machine(
        &format!("{BELT} wanted : DINT; found : BOOL;"),
        &format!("{CARRY} found := SIM_REMOVE(belt, wanted) OR found;"),
    );
    rig.set("feeder.every=T#3s").until("feeder.count", 1.0);
    near(rig.until("feeder.count", 2.0), 3.0, SCAN);
    rig.until("feeder.count", 3.0);
    rig.set("feeder.stuck=1 wanted=7").wait(9.0).expect("feeder.count=3 found=0");
    rig.set("wanted=2").wait(9.0).expect("found=1 belt.entered=3 belt.removed=1 belt.count=2");
    rig.expect("belt.item[2].id=3 belt.item[2].position=1.6");
}

#[test]
fn a_ramp_arrives_on_time_and_a_clock_is_due_after_its_wait() {
    let mut rig = Rig::machine(
        "r : SIM_RAMP := (initial := 5.0, target := 5.0, rate := 0.7); c : SIM_CLOCK; n : SIM_TALLY; sum : LREAL;",
        "r(); c(); n(condition := c.due);
         IF c.due THEN sum := sum + c.seconds; c.wait := SIM_TIME_TO(3.0, 2.0, T#1m); END_IF;",
    );
    near(rig.set("r.target=-2").until("r.value", -2.0), 10.0, SCAN);
    rig.expect("r.moving=0 n.count=7 sum=9");
}

/// The failures that no test above brings about. Each row sets a device going, fails it, and changes its command.
#[test]
fn each_failure_has_its_documented_effect() {
    for (block, before, failure, after, expected) in [
        ("MOTOR", "d.forward=1", "slow", "d.forward=1", "d.speed=0.25"),
        ("AXIS", "d.drive=0.1", "stuck", "d.drive=1", "d.moving=0 d.position=0.05"),
        ("AXIS", "d.drive=0", "broken", "d.drive=0", "d.at_low=0"),
        ("PUMP", "d.run=1", "stuck", "d.run=1", "d.running=0 d.flow=0"),
        ("PUMP", "d.run=1", "leaking", "d.speed=0.5", "d.intake=0.5 d.flow=0.475"),
        ("HEATER", "d.loss=0", "broken", "d.power=1", "d.temperature=20"),
        ("HEATER", "d.heat_capacity=0.0001", "slow", "d.power=1", "d.temperature=70"),
        ("PT100", "d.temperature=0", "stuck", "d.temperature=50", "d.resistance=100"),
        ("PT100", "d.lead_resistance=2", "shorted", "d.temperature=50", "d.resistance=2"),
        ("SWITCH", "d.value=1", "stuck", "d.value=-1", "d.signal=1"),
        ("SWITCH", "d.value=1", "broken", "d.value=1", "d.signal=0"),
        ("SWITCH", "d.value=-1", "shorted", "d.value=-1", "d.signal=1"),
        ("TRANSMITTER", "d.value=50", "stuck", "d.value=75", "d.milliamps=12"),
        ("TRANSMITTER", "d.value=50", "drift", "d.value=74", "d.milliamps=16"),
        ("COUNTER", "d.pulse=0", "stuck", "d.pulse=1", "d.count=0"),
        ("S5_TIMER", "d.start=0", "stuck", "d.start=1", "d.pulse=1"),
        ("S5_TIMER", "d.setting=T#1m", "broken", "d.start=1", "d.pulse=0"),
        ("OPERATOR", "d.hold=T#1m", "stuck", "d.call=1", "d.presses=1 d.button=0"),
    ] {
        println!("SIM_{block}.{failure}");
        let mut rig = Rig::machine(&format!("d : SIM_{block};"), "d();");
        rig.set(before).wait(2.0).set(&format!("d.{failure}=1 {after}")).wait(4.0).expect(expected);
    }
}

#[test]
fn a_stuck_photocell_misses_an_item_and_a_shut_in_pump_flags_abuse() {
    let mut rig = Rig::machine(BELT, CARRY);
    rig.set("eye.stuck=1").until("eye.item", 1.0);
    rig.expect("eye.signal=0");

    let mut rig = Rig::machine("p : SIM_PUMP := (run := TRUE, outlet_open := FALSE);", "p();");
    near(rig.until("p.abuse", 1.0), 5.0, SCAN);
    rig.expect("p.flow=0 p.abuses=1");
}

#[test]
fn a_feeder_and_a_hand_over_fill_a_belt_as_soon_as_it_has_room_whatever_the_tick() {
    for tick in ["10ms", "250ms", "3s"] {
        let mut rig = Rig::machine(
            &format!(
                "a, b : SIM_BELT; ca, cb : SIM_CONVEYOR := (run := TRUE, tick := T#{tick});
                 feeder : SIM_FEEDER; joint : SIM_HANDOVER; id : DINT;"
            ),
            "ca(belt := a, speed := 1.0); cb(belt := b, speed := 0.5); feeder(belt := a);
             joint(source := a, target := b); id := SIM_TAKE(b);",
        );
        // An item starts to move in the scan after it was put on.
        rig.until("feeder.count", 1.0);
        near(rig.until("feeder.count", 4.0), 3.0 * (0.4 / 1.0 + 0.01), 0.001);
        rig.until("joint.count", 1.0);
        near(rig.until("joint.count", 21.0), 20.0 * (0.4 / 0.5 + 0.01), 0.001);
    }
}

#[test]
fn nothing_moves_flows_or_heats_while_the_machine_is_in_stop() {
    let mut rig = Rig::machine(
        "upper : SIM_TANK := (initial := 10.0, demand := 3.0); lower : SIM_TANK := (tick := T#70ms); meter : SIM_METER;
         heater : SIM_HEATER := (power := 1.0, loss := 0.0, heat_capacity := 2.0); axis : SIM_AXIS := (drive := 1.0);
         ramp : SIM_RAMP := (target := 100.0); belt : SIM_BELT; drive : SIM_CONVEYOR; feeder : SIM_FEEDER;",
        "upper(); lower(inflow := upper.outflow); meter(flow := upper.outflow); heater(); axis(); ramp();
         feeder(belt := belt); drive(belt := belt, run := TRUE);",
    );
    rig.wait(1.2).set("sys.run=0").wait(59.0).set("sys.run=1").wait(0.01);
    rig.expect("upper.volume=6.4 lower.volume=3.6 meter.total=3.6 heater.temperature=21.2 axis.position=0.3");
    rig.expect("ramp.value=1.2 belt.item[1].position=0.3").wait(9.0);
    for total in ["upper.total_out", "lower.volume", "meter.total"] {
        near(rig.get(total), 10.0, 3.0 * SCAN);
    }
}

#[test]
fn a_model_at_rest_follows_a_changed_limit() {
    let mut rig = Rig::machine("h : SIM_HEATER := (power := 1.0, highest := 100.0);", "h();");
    rig.wait(900.0).set("h.highest=120").wait(0.1).expect("h.temperature=100");
    rig.wait(900.0).expect("h.temperature=120");
    let mut rig = Rig::machine(BELT, CARRY);
    rig.wait(20.0).set("belt.length=3").wait(20.0).expect("belt.item[1].position=3");
}

#[test]
fn a_clamp_holds_an_item_that_comes_after_its_id_was_given() {
    Rig::machine(BELT, CARRY).set("clamp.item=2").wait(10.0).expect("belt.count=2 belt.item[2].held=1");
}
