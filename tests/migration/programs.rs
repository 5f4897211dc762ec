//! An old STEP 5 program and its replacement for the S7-200, which the migration tests compare.

use crate::harness::Folder;

/// This program latches a motor, and sets a second output 45 s after the motor starts.
const OLD: &str = "OB 1\nSEGMENT 1\n:O -START\n:O -MOTOR\n:A -STOP\n:= -MOTOR\nSEGMENT 2\n:A -MOTOR\n:L KT 450.1\n:SD T 1\n:A T 1\n:= Q 0.1\n:BE\n";
/// This program does the same on an S7-200.
pub const NEW: &str = "LD I0.0\nO Q0.0\nA I0.1\n= Q0.0\nTON T37, 450\nLD T37\n= Q0.1\n";

/// Makes a folder with `old.s5`, its symbol table and `new.awl`. `files` are added to them, or replace them.
pub fn old_and_new(files: &[(&str, &str)]) -> Folder {
    let usual = [("old.s5", OLD), ("old.seq", "I 0.0\tSTART\nI 0.1\tSTOP\nQ 0.0\tMOTOR\n"), ("new.awl", NEW)];
    Folder::with(&[&usual[..], files].concat())
}
