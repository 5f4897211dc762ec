//! `fieldsim set`: writes, forces or releases a running plant's tags.

use fieldsim_core::SimTime;
use fieldsim_proto::v1::assignment::To;
use fieldsim_proto::v1::{Assignment, Quality, ReadRequest, ReleaseRequest, WriteRequest};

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
    let values: Vec<_> = args.assignments.iter().map(|text| assignment(text)).collect::<Result<_, _>>()?;
    let tags: Vec<_> = values.iter().map(|value| value.tag.clone()).collect();
    let (response, samples) = args.client.call(async |mut client| {
        let response = if !args.release.is_empty() {
            let request = ReleaseRequest { tags: args.release.clone(), all: false };
            return Ok((client.release(request).await?.into_inner(), Vec::new()));
        } else if args.force {
            client.force(WriteRequest { values }).await?
        } else {
            client.write(WriteRequest { values }).await?
        };
        // The values are set by now, so a read that fails, as when the run has just ended, is no failure of the command.
        let read = client.read(ReadRequest { tags: tags.clone() }).await;
        Ok((response.into_inner(), read.map(|read| read.into_inner().samples).unwrap_or_default()))
    })?;
    if response.pending {
        let time = SimTime::from_nanos(response.time_ns);
        tracing::warn!("the clock is paused, so this waits for the scan at {time}");
    }
    for sample in samples.iter().filter(|sample| sample.quality() == Quality::Bad) {
        // On a paused clock, the read shows the power as it was before this command.
        if response.pending && sets_power_of(&tags, &sample.tag) {
            continue;
        }
        let caveat = client::caveat(Quality::Bad).unwrap_or_default();
        tracing::warn!("{} is {caveat}. Only inputs, retentive data and forces outlast a power-on", sample.tag);
    }
    Ok(())
}

/// Whether `tags` has the power switch of that tag's unit.
fn sets_power_of(tags: &[String], tag: &str) -> bool {
    let unit = tag.split('.').next().unwrap_or(tag).trim();
    tags.iter().any(|other| other.trim().eq_ignore_ascii_case(&format!("{unit}.sys.power")))
}

fn assignment(text: &str) -> Result<Assignment, Failure> {
    let (tag, value) = text
        .split_once('=')
        .ok_or_else(|| Failure::with_hint(format!("`{text}` gives no value"), "write TAG=VALUE, with no spaces"))?;
    Ok(Assignment { tag: tag.into(), to: Some(To::Text(value.into())) })
}
