//! `fieldsim get`: prints the present values of a running plant's tags.

use std::io::{self, Write};

use fieldsim_proto::v1::ReadRequest;

use crate::client;
use crate::failure::Failure;
use crate::output::printed;

#[derive(clap::Args)]
pub struct Args {
    /// Tags such as filler.level. With a pattern among them, such as 'filler.*', each line reads TAG=VALUE
    #[arg(value_name = "TAG", required = true)]
    tags: Vec<String>,

    #[command(flatten)]
    client: client::Args,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let response = args.client.call(async |mut client| client.read(ReadRequest { tags: args.tags.clone() }).await)?;
    let has_pattern = args.tags.iter().any(|tag| tag.contains(['*', '?']));
    let mut lines = String::new();
    for sample in response.into_inner().samples {
        if let Some(caveat) = client::caveat(sample.quality()) {
            tracing::warn!("{} is {caveat}", sample.tag);
        }
        lines += &if has_pattern { format!("{}={}\n", sample.tag, sample.text) } else { format!("{}\n", sample.text) };
    }
    printed(io::stdout().write_all(lines.as_bytes()))
}
