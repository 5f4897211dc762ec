//! The keg line: its production, its timing, and the five faults of the 1995 program that it must not have.

use crate::rig::{Rig, near};

fn line() -> Rig {
    Rig::example("keg-line/plant.toml")
}

#[test]
fn it_fills_at_least_two_kegs_in_ten_minutes_with_no_rejects() {
    let mut line = line();
    line.wait(600.0).expect("floor.kegs_rejected=0 floor.abuses=0");
    assert!(line.get("floor.kegs_filled") >= 2.0);
    near(line.get("floor.beer_shipped") / line.get("floor.kegs_filled"), 50.0, 0.02);
}

#[test]
fn the_wash_phases_end_when_the_timing_diagram_says() {
    let mut line = line();
    line.until("washer.I0.2", 1.0);
    let mut clock = 0.0;
    for (output, value, documented) in [
        ("Q6.4", 1.0, 6.7),
        ("Q6.6", 1.0, 21.5),
        ("Q6.7", 1.0, 40.0),
        ("Q6.6", 1.0, 51.0),
        ("Q7.1", 0.0, 59.0),
        ("Q6.4", 1.0, 66.0),
        ("Q6.6", 1.0, 82.8),
        ("Q6.3", 0.0, 101.0),
        ("Q6.5", 1.0, 101.0),
        ("Q6.5", 0.0, 103.3),
    ] {
        clock += line.until(&format!("washer.{output}"), value);
        near(clock, documented, 0.5);
    }
}

#[test]
fn a_keg_sterilises_for_65_s_and_is_filled_in_the_documented_phases() {
    let mut line = line();
    line.until("floor.keg_in_turner", 1.0);
    near(line.until("floor.turner_valve", 1.0), 65.0, 0.5);
    line.until("floor.steam_valve", 1.0);
    for (valve, value, documented) in [
        ("steam", 0.0, 15.0),
        ("co2", 1.0, 1.0),
        ("condensate", 0.0, 14.2),
        ("co2", 0.0, 2.7),
        ("beer", 1.0, 0.8),
        ("sweep", 1.0, 75.8),
        ("sweep", 0.0, 5.0),
    ] {
        near(line.until(&format!("floor.{valve}_valve"), value), documented, 0.1);
    }
}

#[test]
fn a_fill_timeout_lets_no_steam_into_the_beer() {
    let mut line = line();
    line.set("floor.pressure_switch.broken=1").until("floor.filler_spear_in", 1.0);
    near(line.until("floor.filler_lamp", 1.0), 170.0, 0.1);
    line.until("floor.keg_at_filler", 0.0);
    line.expect("floor.steamed_beer=0 floor.abuses=0 filler.rejected=1");
}

#[test]
fn a_short_first_steam_opens_no_detergent_and_that_keg_is_not_filled() {
    let mut line = line();
    line.until("floor.washer_steam_valve", 1.0);
    line.wait(5.0).set("floor.washer_thermostat.shorted=1").until("floor.washer_lamp", 1.0);
    line.set("floor.washer_thermostat.shorted=0").until("floor.washer_reject_button", 1.0);
    near(line.until("floor.washer_lamp", 0.0), 1.5, 0.1);
    line.expect("floor.detergent_tank.total_out=0");

    line.until("floor.kegs_rejected", 1.0);
    line.expect("floor.beer_drawn=0").until("floor.kegs_filled", 1.0);
    line.expect("floor.kegs_rejected=1 floor.abuses=0");
}

#[test]
fn each_alarm_of_the_washer_rejects_its_keg_unfilled() {
    for failure in ["washer_thermostat.broken", "washer_spear.stuck", "refill_pump.stuck"] {
        let mut line = line();
        // Without a refill it is the second keg that lacks its detergent.
        line.set(&format!("floor.{failure}=1")).until("floor.washer_lamp", 1.0);
        line.set(&format!("floor.{failure}=0")).until("floor.kegs_rejected", 1.0);
        line.expect("floor.beer_lost=0 floor.abuses=0");
    }
}

#[test]
fn a_keg_that_the_filler_rejects_starts_the_conveyor() {
    let mut line = line();
    line.until("floor.steam_valve", 1.0);
    line.set("floor.filler_thermostat.shorted=1").until("floor.filler_lamp", 1.0);
    line.wait(1.0).expect("floor.chain_motor=0").until("floor.filler_reject_button", 1.0);
    near(line.until("floor.chain_motor", 1.0), 1.0, 0.2);
    // The washer is busy all this time, so only the filler can be asking.
    line.until("floor.kegs_rejected", 1.0);
    line.expect("washer.EMPTY=0 floor.abuses=0");
}

#[test]
fn when_the_fillers_switch_never_opens_there_is_an_alarm_and_no_keg_leaves_unfilled() {
    let mut line = line();
    line.until("floor.beer_valve", 1.0);
    line.set("floor.filler_switch.stuck=1").until("floor.filler_lamp", 1.0);
    line.wait(300.0).expect("floor.kegs_filled=1 floor.kegs_rejected=0 floor.filler_lamp=1");
    line.set("floor.filler_switch.stuck=0").until("floor.kegs_filled", 2.0);
    line.expect("floor.kegs_rejected=0 floor.abuses=0");
}

#[test]
fn the_chain_stands_while_a_link_is_down_and_the_line_resumes() {
    let mut line = line();
    line.until("floor.washer_release", 1.0);
    line.wait(2.0).set("line.filler.cut=1");
    assert!(line.until("floor.chain_motor", 0.0) < 0.6);
    line.wait(60.0).expect("floor.chain_motor=0 washer.LINK_FAULT=1 floor.keg_in_turner=0");
    line.set("line.filler.cut=0").until("floor.kegs_filled", 2.0);
    line.expect("floor.kegs_rejected=0 floor.abuses=0");
}

#[test]
fn after_a_power_cut_a_wash_starts_again_and_a_keg_with_beer_in_it_is_rejected() {
    let mut line = line();
    line.until("floor.detergent_valve", 1.0);
    line.wait(3.0).set("washer.sys.power=0").wait(2.0).set("washer.sys.power=1").until("floor.beer_valve", 1.0);
    line.wait(10.0).set("filler.sys.power=0").wait(2.0).set("filler.sys.power=1").until("floor.kegs_filled", 1.0);
    line.expect("floor.kegs_rejected=1 floor.abuses=0");
}

#[test]
fn on_profibus_it_fills_as_many_kegs() {
    Rig::example("keg-line/profibus.toml")
        .wait(600.0)
        .expect("floor.kegs_filled=3 floor.kegs_rejected=0 floor.abuses=0");
}
