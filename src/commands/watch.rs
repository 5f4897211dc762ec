//! `fieldsim watch`: subscribes to a running plant's tags, and prints their changes as a trace.

use std::io::{self, Write};

use fieldsim_core::{SimDuration, SimTime, to_cell};
use fieldsim_proto::v1::{Quality, SubscribeRequest, SubscribeResponse};

use crate::client;
use crate::failure::Failure;
use crate::output::printed;

const NANOS_PER_MILLI: u64 = 1_000_000;

#[derive(clap::Args)]
pub struct Args {
    /// Tags such as filler.level, or patterns with * and ?
    #[arg(value_name = "TAG", required = true)]
    tags: Vec<String>,

    /// Print only the latest values, and no more often than this: 250ms, 1s
    #[arg(long, value_name = "DURATION")]
    every: Option<SimDuration>,

    /// Print a number only when it has moved by more than this
    #[arg(long, value_name = "N", default_value_t = 0.0)]
    deadband: f64,

    #[command(flatten)]
    client: client::Args,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let min_interval_ms =
        args.every.map_or(0, |every| every.nanos().div_ceil(NANOS_PER_MILLI).try_into().unwrap_or(u32::MAX));
    let request =
        SubscribeRequest { tags: args.tags.clone(), min_interval_ms, deadband: args.deadband, ..Default::default() };
    // The outer result is the gateway's, and the inner one is that of printing.
    let outcome = args.client.call(async |mut client| {
        let mut updates = client.subscribe(request).await?.into_inner();
        let mut shown = Vec::new();
        while let Some(update) = updates.message().await? {
            if update.skipped > 0 && min_interval_ms == 0 {
                tracing::warn!("{} changes came too fast, and were passed over", update.skipped);
            }
            if let Err(error) = print(update, &mut shown) {
                return Ok(Err(error));
            }
        }
        Ok(Ok(()))
    })?;
    printed(outcome)
}

/// What has last been said about one tag.
#[derive(Clone)]
struct Shown {
    text: Option<String>,
    quality: Quality,
}

/// Prints a row of the trace for each new value, and logs each new quality. `shown` is indexed as the samples are.
fn print(update: SubscribeResponse, shown: &mut Vec<Shown>) -> io::Result<()> {
    let mut rows = csv::Writer::from_writer(Vec::new());
    if update.snapshot {
        shown.resize(update.samples.len(), Shown { text: None, quality: Quality::Good });
        rows.write_record(["time_ms", "tag", "value"])?;
    }
    for sample in update.samples {
        let Some(Shown { text, quality }) = shown.get_mut(sample.index as usize) else { continue };
        let time = SimTime::from_nanos(sample.time_ns);
        if *quality != sample.quality() {
            *quality = sample.quality();
            tracing::warn!("{} at {time} is {}", sample.tag, client::caveat(*quality).unwrap_or("good again"));
        }
        if text.as_ref() != Some(&sample.text) {
            rows.write_record([&time.format_millis(), &sample.tag, &to_cell(sample.text.clone())])?;
            *text = Some(sample.text);
        }
    }
    io::stdout().write_all(&rows.into_inner().map_err(csv::IntoInnerError::into_error)?)
}
