//! What Set_Prm asks of a slave is done, or the user is told.

use fieldsim_core::{Input, SimDuration, SimTime};
use fieldsim_fieldbus::Switch;
use fieldsim_fieldbus::profibus::Watchdog;
use fieldsim_fieldbus::profibus::dp::{command, sap};

use crate::profibus_dp::{SLAVE, control, outside, pair, srd};

#[test]
fn the_watchdog_counts_in_1_ms_only_if_the_device_can_and_its_master_asks() {
    for (has_1ms_base, status, millis, warnings) in [(true, 4, 300, 0), (true, 0, 3000, 0), (false, 4, 3000, 1)] {
        let prm = [0x88, 30, 10, 0, 0x42, 0x24, 0, status, 0, 0];
        let (mut bench, output, _) = outside(&prm, |builder| builder.slaves[0].device.has_1ms_base = has_1ms_base);
        srd(&mut bench, None, &[0, 1]);
        bench.wait(4000);
        let [(on, _), (off, _)] = bench.changes(output.target)[..] else { panic!("the outputs stay on") };
        assert_eq!((off.nanos() - on.nanos(), bench.notices().len()), (millis * 1_000_000, warnings));
    }
}

#[test]
fn a_master_chooses_its_factors_for_the_base_in_which_the_slave_counts() {
    for (has_1ms_base, user, millis, decoded) in [
        (true, &[4, 0, 0][..], 7, "watchdog 7ms (70ms if"),
        (true, &[4, 0, 0], 500, "watchdog 500ms (5s if"),
        (true, &[4, 0, 0], 70_000, "user parameters 00 00 00"),
        (false, &[5, 0], 500, "watchdog 500ms (50ms if"),
        (false, &[4, 5, 1, 0], 500, "watchdog 500ms (50ms if"),
    ] {
        let time = SimDuration::from_millis(millis);
        let (mut bench, output, _) = pair(|builder| {
            let slave = &mut builder.slaves[0];
            slave.watchdog = Watchdog::After(time);
            slave.device.has_1ms_base = has_1ms_base;
            slave.device.user_parameters = user.into();
        });
        assert!(bench.decoded_since(SimTime::ZERO).iter().any(|line| line.contains(decoded)), "{decoded}");
        let last = bench.frames().into_iter().rfind(|it| it.bytes[0] == 0x68 && it.bytes[4] == 8).unwrap().end;
        bench.send(&[Input::Monitor(false)]);
        bench.switch(SLAVE, Switch::Cut, true);
        bench.wait(millis + 10);
        assert_eq!(bench.changes(output.target).last().unwrap().0, last + time);
        assert_eq!(bench.notices(), [""; 0]);
    }
}

#[test]
fn each_wish_that_has_no_effect_is_reported_once() {
    let prm = [0x81, 1, 1, 200, 0x42, 0x24, 0, 0x80, 0, 0x10, 0];
    let (mut bench, ..) = outside(&prm, |builder| builder.slaves[0].device.max_user_parameters = Some(3));
    for _ in 0..2 {
        srd(&mut bench, Some(sap::SET_PRM), &prm);
        srd(&mut bench, Some(sap::SET_SLAVE_ADD), &[9, 0x42, 0x24, 0]);
        control(&mut bench, command::SYNC | command::FREEZE);
    }
    let expected = ["not the 200", "bits 0x01", "Len is 3", "DPV1_Enable, IsoM_Req", "SAP 55", "Sync", "Freeze"];
    let notices = bench.notices();
    assert_eq!(notices.len(), expected.len(), "{notices:?}");
    assert!(notices.iter().zip(expected).all(|(notice, part)| notice.contains(part)), "{notices:?}");
}
