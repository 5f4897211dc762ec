//! Follows docs/start/tutorial.md as a reader would. A `console` block is run and its output compared, where `...`
//! stands for any text. Any other block is the file, or a change to the file, that the sentence before it names last.

use crate::harness::{Folder, LiveRun, Process};

fn run_console<'a>(folder: &'a Folder, block: &str, live: &mut Option<LiveRun<'a>>) {
    for entry in block.split("$ fieldsim ").skip(1) {
        let (words, shown) = entry.split_once('\n').unwrap();
        let words = match words.split(' ').next().unwrap() {
            "run" => {
                // The run gets a free port in place of the usual one, which another run may have.
                *live = Some(folder.run(words.strip_prefix("run").unwrap()));
                continue;
            }
            "get" | "set" => format!("{words} --gateway {}", live.as_ref().unwrap().url),
            _ => words.into(),
        };
        let mut command = folder.command(&words);
        // The page leaves out the routine lines of the log.
        command.env("FIELDSIM_LOG", "warn");
        let output = Process::spawn(command).finish().all_output(shown.contains("FAILED").into());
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
    let folder = Folder::empty();
    let mut live = None;
    let parts: Vec<&str> = include_str!("../../docs/start/tutorial.md").split("```").collect();
    for pair in parts.chunks_exact(2) {
        let (kind, block) = pair[1].split_once('\n').unwrap();
        let file = || pair[0].rsplit('`').nth(1).expect("the sentence names a file");
        match kind {
            "console" => run_console(&folder, block, &mut live),
            "diff" => folder.edit(file(), &side(block, '-'), &side(block, '+')),
            _ => folder.write(file(), block),
        }
    }
    assert!(folder.fieldsim("check plant.toml").ok().contains("2 PLCs, 1 machine, 1 bus"));
    folder.fieldsim("test .").ok();
}
