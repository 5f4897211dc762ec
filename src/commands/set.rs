//! `fieldsim set`: writes, forces or releases a running plant's tags.

use fieldsim_core::SimTime;
use fieldsim_proto::v1::assignment::To;
use fieldsim_proto::v1::{Assignment, ReleaseRequest, WriteRequest};

use crate::client;
use crate::failure::Failure;

#[derive(clap::Args)]
pub struct Args {
    /// Values as a trace spells them, or IEC literals. All are set together, or none
    #[arg(value_name = "TAG=VALUE", required_unless_present = "release")]
    assignments: Vec<String>,

    /// Hold the tags at these values, whatever programs and wires do
    #[arg(long)]
    force: bool,

    /// End the forces on these tags or patterns instead
    #[arg(long, value_name = "TAG", num_args = 1.., conflicts_with_all = ["force", "assignments"])]
    release: Vec<String>,

    #[command(flatten)]
    client: client::Args,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let values = args.assignments.iter().map(|text| assignment(text)).collect::<Result<_, _>>()?;
    let response = args.client.call(async |mut client| {
        if !args.release.is_empty() {
            client.release(ReleaseRequest { tags: args.release.clone(), all: false }).await
        } else if args.force {
            client.force(WriteRequest { values }).await
        } else {
            client.write(WriteRequest { values }).await
        }
    })?;
    if response.get_ref().pending {
        let time = SimTime::from_nanos(response.get_ref().time_ns);
        tracing::warn!("the clock is paused, so this waits for the scan at {time}");
    }
    Ok(())
}

fn assignment(text: &str) -> Result<Assignment, Failure> {
    let (tag, value) = text
        .split_once('=')
        .ok_or_else(|| Failure::with_hint(format!("`{text}` gives no value"), "write TAG=VALUE, with no spaces"))?;
    Ok(Assignment { tag: tag.into(), to: Some(To::Text(value.into())) })
}
