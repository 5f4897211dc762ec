//! `fieldsim decode`.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use fieldsim_core::SimTime;
use fieldsim_fieldbus::capture::{ReadError, Reader};
use fieldsim_fieldbus::decode::hex;

use crate::failure::Failure;
use crate::output::printed;

#[derive(clap::Args)]
pub struct Args {
    /// A capture, as --capture writes it
    #[arg(value_name = "F.pcapng")]
    file: PathBuf,

    /// Also print each frame's bytes
    #[arg(long)]
    bytes: bool,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let unreadable = |error: ReadError| {
        let hint = match error {
            ReadError::Cut(_) => "the run that wrote it was killed, filled its disk, or is still going",
            _ => "give a file that `fieldsim sim` or `run` wrote with --capture",
        };
        Failure::with_hint(format!("cannot read {}: {error}", args.file.display()), hint)
    };
    let mut reader = File::open(&args.file).map_err(ReadError::Io).and_then(Reader::new).map_err(unreadable)?;
    let mut out = BufWriter::new(io::stdout().lock());
    let mut written = Ok(());
    while written.is_ok()
        && let Some((decoder, frame)) = reader.next_frame().map_err(unreadable)?
    {
        let bytes = if args.bytes { format!("  <{}>", hex(&frame.bytes)) } else { String::new() };
        let [start, end] = [frame.start, frame.end].map(millis);
        let words = decoder.describe(&frame);
        written = writeln!(out, "{start:>13} {end:>13}  {}  {words}{bytes}", decoder.bus);
    }
    printed(written.and_then(|()| out.flush()))
}

fn millis(time: SimTime) -> String {
    format!("{}.{:06}", time.nanos() / 1_000_000, time.nanos() % 1_000_000)
}
