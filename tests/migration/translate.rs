//! `fieldsim translate`, checked with `fieldsim diff`.

use std::fs;

use crate::migration::Folder;

/// The example that opens the manual's page.
fn mixer() -> Folder {
    let page = include_str!("../../docs/languages/grafcet.md");
    let (_, rest) = page.split_once("```grafcet\n").unwrap();
    Folder::with(&[("mixer.grafcet", rest.split_once("```").unwrap().0)])
}

#[test]
fn a_grafcet_and_its_translation_show_no_difference() {
    let folder = mixer();
    assert_eq!(folder.run("translate mixer.grafcet --to s7-200 --out mixer.awl", 0), "");
    let report = folder.run("diff mixer.grafcet mixer.awl --runs 30 --pair batches=batches", 0);
    assert!(report.contains("outputs compared: 4"), "{report}");
}

#[test]
fn a_changed_timer_preset_in_the_printed_translation_is_found() {
    let folder = mixer();
    let program = folder.run("translate mixer.grafcet --to s7-200", 0);
    for (preset, status) in [("+3000", 0), ("+3001", 1)] {
        fs::write(folder.0.path().join("mixer.awl"), program.replace("+3000", preset)).unwrap();
        let report = folder.run("diff mixer.grafcet mixer.awl --runs 30", status);
        assert_eq!(report.contains("Q0.1 is 1 in mixer.awl"), status == 1, "{report}");
    }
}

#[test]
fn it_replaces_its_own_symbol_table_but_never_the_users() {
    let folder = mixer();
    for _ in 0..2 {
        folder.run("translate mixer.grafcet --to s7-200 --out mixer.awl", 0);
    }
    fs::write(folder.0.path().join("new.sym"), "start;I0.0\n").unwrap();
    assert!(folder.run("translate mixer.grafcet --to s7-200 --out new.awl", 2).contains("new.sym"));
    assert_eq!(fs::read_to_string(folder.0.path().join("new.awl")).unwrap(), crate::migration::NEW);
    assert!(folder.run("translate new.awl --to s7-200", 2).contains("only Grafcet"));
}

#[test]
fn an_iec_word_is_paired_with_the_analogue_channel_or_the_word_that_is_in_use() {
    let chart =
        "INPUT level AT %IW1\nINPUT go AT I4.0\nOUTPUT half AT %QW1\nSTEP 0 INITIAL: half := level / 2 ON RISE(go)\n";
    let words = "LD I4.0\nEU\nMOVW IW1, QW1\n/I 2, QW1\nLD I5.0\n= M0.0\n";
    let folder = Folder::with(&[("tank.grafcet", chart), ("words.awl", words)]);
    fs::write(folder.0.path().join("tank.awl"), folder.run("translate tank.grafcet --to s7-200", 0)).unwrap();
    for files in ["tank.grafcet tank.awl", "tank.awl tank.grafcet", "tank.grafcet words.awl"] {
        let report = folder.run(&format!("diff {files} --runs 5"), 0);
        assert!(report.contains("outputs compared: 1") && !report.contains("only tank"), "{report}");
    }
}
