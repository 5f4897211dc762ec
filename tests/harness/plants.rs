//! Small programs and plants that the tests of several topics use.

use super::Folder;

/// This STEP 5 program copies an input word to an output. Its PLC therefore sleeps until that input changes.
pub const RELAY: &str = "OB 1\n :L IW 0\n :T QW 0\n :BE\n";

/// This program doubles `%MW0` into `%QW0` and clears `%MW1`. Its other variables are there for buses to carry.
const DOUBLER: &str = "PROGRAM main
VAR
    wanted AT %MW0 : INT;
    doubled AT %QW0 : INT;
    cleared AT %MW1 : INT;
    sent, got : INT;
    flag, linked : BOOL;
    flow : REAL;
    delay : TIME;
    name : STRING[8];
    essay : STRING[250];
END_VAR
    doubled := wanted * 2;
    cleared := 0;
END_PROGRAM";

/// Makes a folder whose `plant.toml` has the PLCs `a`, `b` and `c`, which all run [`DOUBLER`] as `main.st`.
///
/// `more_topology` follows them in the file, so any keys before its first table belong to `c`.
pub fn three_plcs(more_topology: &str) -> Folder {
    let plcs = ["a", "b", "c"].map(|name| format!("[plc.{name}]\nprogram = 'main.st'\n")).concat();
    Folder::with(&[("plant.toml", &(plcs + more_topology)), ("main.st", DOUBLER)])
}
