//! `fieldsim new`.

use std::fs;

use crate::harness::Folder;

pub fn examples() -> Vec<String> {
    let entries = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/topologies")).unwrap().map(Result::unwrap);
    entries.filter(|entry| entry.path().is_dir()).map(|entry| entry.file_name().into_string().unwrap()).collect()
}

#[test]
fn without_a_name_it_describes_every_example_and_writes_nothing() {
    let folder = Folder::empty();
    for words in ["new", "new here", "new here --example"] {
        let list = folder.fieldsim(words).ok();
        for name in examples() {
            let is_its_row = |row: &str| row.starts_with(&format!("{name} ")) && row.split_whitespace().count() > 3;
            assert!(list.lines().any(is_its_row), "{name} in {list}");
        }
    }
    assert_eq!(fs::read_dir(folder.path(".")).unwrap().count(), 0);
}

#[test]
fn every_example_stands_alone_without_a_warning_and_is_in_the_manual() {
    for name in examples() {
        let folder = Folder::empty();
        folder.fieldsim(&format!("new some/where --example {name}")).ok();
        let report = folder.fieldsim("check some/where/plant.toml").ok_without_warnings();
        assert!(!report.contains("warning"), "{report}");
        assert!(include_str!("../../docs/start/examples.md").contains(&format!("`{name}`")), "{name}");
    }
}

#[test]
fn a_file_in_the_way_stops_it_before_anything_is_written() {
    let folder = Folder::empty();
    folder.write("plant.toml", "mine");
    folder.fieldsim("new . --example planer").exits(2, &["plant.toml already exists"]);
    assert_eq!(folder.read("plant.toml"), "mine");
    assert_eq!(fs::read_dir(folder.path(".")).unwrap().count(), 1);
    folder.fieldsim("new plant.toml --example planer").exits(2, &["cannot write"]);
}

#[test]
fn a_misspelt_name_or_a_missing_folder_gets_a_hint() {
    let folder = Folder::empty();
    folder.fieldsim("new here --example carwash").exits(2, &["did you mean `car-wash`?"]);
    folder.fieldsim("new --example planer").exits(2, &["fieldsim new planer --example planer"]);
}
