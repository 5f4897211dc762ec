//! `fieldsim translate`, checked with `fieldsim diff`.

use super::programs::{NEW, old_and_new};
use crate::harness::Folder;

/// The example that opens the manual's page.
fn mixer() -> Folder {
    let page = include_str!("../../docs/reference/languages/grafcet.md");
    let (_, rest) = page.split_once("```grafcet\n").unwrap();
    old_and_new(&[("mixer.grafcet", rest.split_once("```").unwrap().0)])
}

#[test]
fn a_grafcet_and_its_translation_show_no_difference() {
    let folder = mixer();
    assert_eq!(folder.fieldsim("translate mixer.grafcet --to s7-200 --out mixer.awl").ok_without_warnings(), "");
    let report = folder.fieldsim("diff mixer.grafcet mixer.awl --runs 30 --pair batches=batches").ok();
    assert!(report.contains("outputs compared: 4"), "{report}");
}

#[test]
fn a_changed_timer_preset_in_the_printed_translation_is_found() {
    let folder = mixer();
    let program = folder.fieldsim("translate mixer.grafcet --to s7-200").ok_without_warnings();
    for (preset, status) in [("+3000", 0), ("+3001", 1)] {
        folder.write("mixer.awl", program.replace("+3000", preset));
        let report = folder.fieldsim("diff mixer.grafcet mixer.awl --runs 30").all_output(status);
        assert_eq!(report.contains("Q0.1 is 1 in mixer.awl"), status == 1, "{report}");
    }
}

#[test]
fn it_replaces_its_own_symbol_table_but_never_the_users() {
    let folder = mixer();
    for _ in 0..2 {
        folder.fieldsim("translate mixer.grafcet --to s7-200 --out mixer.awl").ok();
    }
    folder.write("new.sym", "start;I0.0\n");
    folder.fieldsim("translate mixer.grafcet --to s7-200 --out new.awl").exits(2, &["new.sym"]);
    assert_eq!(folder.read("new.awl"), NEW);
    folder.fieldsim("translate new.awl --to s7-200").exits(2, &["only Grafcet"]);
}

#[test]
fn an_iec_word_is_paired_with_the_analogue_channel_or_the_word_that_is_in_use() {
    let chart =
        "INPUT level AT %IW1\nINPUT go AT I4.0\nOUTPUT half AT %QW1\nSTEP 0 INITIAL: half := level / 2 ON RISE(go)\n";
    let words = "LD I4.0\nEU\nMOVW IW1, QW1\n/I 2, QW1\nLD I5.0\n= M0.0\n";
    let folder = old_and_new(&[("tank.grafcet", chart), ("words.awl", words)]);
    folder.write("tank.awl", folder.fieldsim("translate tank.grafcet --to s7-200").ok_without_warnings());
    for files in ["tank.grafcet tank.awl", "tank.awl tank.grafcet", "tank.grafcet words.awl"] {
        let report = folder.fieldsim(&format!("diff {files} --runs 5")).all_output(0);
        assert!(report.contains("outputs compared: 1") && !report.contains("only tank"), "{report}");
    }
}
