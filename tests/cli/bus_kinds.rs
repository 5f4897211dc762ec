//! What holds for every kind of bus, also for one that is added later.

use fieldsim_fieldbus::BusKind;

use crate::harness::three_plcs;

#[test]
fn every_kind_takes_the_keys_that_all_buses_have_and_checks_its_port() {
    for kind in BusKind::ALL {
        let bus = format!("[bus.line]\nkind = '{kind}'\nmaster = 'a'\nstations = {{ a = 1, b = 2, c = 3 }}");
        let keys = "timeout = '5s'\non_loss = 'zero'\nretries = 1\nheartbeat = true";
        three_plcs(&format!("{bus}\n{keys}")).fieldsim("check plant.toml").ok();
        three_plcs(&format!("{bus}\nport = 7")).fieldsim("check plant.toml").exits(2, &["port = 7"]);
    }
}
