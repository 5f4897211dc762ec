//! The commands show the warnings about wiring, here on an example whose rows have been spoiled.

use crate::harness::Folder;

#[test]
fn check_sim_and_test_all_warn_of_a_reversed_row_and_of_a_lost_one() {
    let folder = Folder::empty();
    folder.fieldsim("new . --example planer").ok();
    folder.edit("plant.toml", "\"floor.left\" = \"plc.left\"", "\"plc.left\" = \"floor.left\"");
    folder.edit("plant.toml", "\"plc.at_right\" = \"floor.at_right\"", "");
    folder.write("idle.toml", "plant = 'plant.toml'\n[[step]]\nexpect = 'floor.cuts = 0'\nthroughout = '1s'");
    for command in ["check plant.toml", "sim plant.toml --for 1s", "test idle.toml"] {
        let warnings = ["this row leads into `plc.left`", "nothing drives the input `plc.at_right`"];
        folder.fieldsim(command).exits(0, &warnings);
    }
}
