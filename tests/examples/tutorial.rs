//! Follows docs/tutorial.md as a reader would. A `console` block is run and its output compared, where `...` stands for
//! any text. Any other block is the file, or a change to the file, that the sentence before it names last.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use crate::examples::Folder;

/// A live run, and the address of its gateway.
struct Live(Child, String);

impl Live {
    /// It gets a free port in place of the usual one, which another run may have.
    fn start(folder: &Folder, words: &str) -> Self {
        let child = folder.command(&format!("{words} --listen 127.0.0.1:0")).stdout(Stdio::piped()).spawn().unwrap();
        let (mut live, mut line) = (Self(child, String::new()), String::new());
        BufReader::new(live.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        live.1 = line.trim().strip_prefix("ready ").expect("it says that it is ready").into();
        live
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn run_console(folder: &Folder, block: &str, live: &mut Option<Live>) {
    for entry in block.split("$ fieldsim ").skip(1) {
        let (words, shown) = entry.split_once('\n').unwrap();
        let words = match words.split(' ').next().unwrap() {
            "run" => {
                *live = Some(Live::start(folder, words));
                continue;
            }
            "get" | "set" => format!("{words} --gateway {}", live.as_ref().unwrap().1),
            _ => words.into(),
        };
        let output = folder.run(&words, shown.contains("FAILED").into());
        let mut rest = output.as_str();
        for part in shown.split("...").map(str::trim) {
            rest = rest.split_once(part).unwrap_or_else(|| panic!("fieldsim {words}: no `{part}` in\n{output}")).1;
        }
    }
}

/// The text before or after a change: the lines that are unmarked or have that mark.
fn side(diff: &str, mark: char) -> String {
    diff.split_inclusive('\n')
        .filter_map(|line| line.strip_prefix([' ', mark]).or((line == "\n").then_some(line)))
        .collect()
}

#[test]
fn its_files_and_commands_give_what_the_page_shows() {
    let (folder, mut live) = (Folder::empty(), None);
    let parts: Vec<&str> = include_str!("../../docs/tutorial.md").split("```").collect();
    for pair in parts.chunks_exact(2) {
        let (kind, block) = pair[1].split_once('\n').unwrap();
        let file = || pair[0].rsplit('`').nth(1).expect("the sentence names a file");
        match kind {
            "console" => run_console(&folder, block, &mut live),
            "diff" => folder.edit(file(), &side(block, '-'), &side(block, '+')),
            _ => folder.write(file(), block),
        }
    }
    assert!(folder.run("check plant.toml", 0).contains("2 PLCs, 1 machine, 1 bus"));
    folder.run("test .", 0);
}
