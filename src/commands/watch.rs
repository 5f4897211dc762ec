//! `fieldsim watch`: subscribes to a running plant's tags, and prints their changes as a trace.

use std::io::{self, BufWriter, Stdout};

use fieldsim_core::{SimDuration, SimTime};
use fieldsim_formats::{RowWriter, format_text_cell};
use fieldsim_proto::v1::value::Kind;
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
        let mut rows = None;
        let mut shown = Vec::new();
        while let Some(update) = updates.message().await? {
            if update.skipped > 0 && min_interval_ms == 0 {
                tracing::warn!("{} changes came too fast, and were passed over", update.skipped);
            }
            if let Err(error) = print(update, &mut rows, &mut shown) {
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
/// The header is written with the first update, so that a request which is refused prints nothing.
fn print(
    update: SubscribeResponse,
    rows: &mut Option<RowWriter<BufWriter<Stdout>>>,
    shown: &mut Vec<Shown>,
) -> io::Result<()> {
    let rows = match rows {
        Some(rows) => rows,
        None => rows.insert(RowWriter::new(BufWriter::new(io::stdout()))?),
    };
    if update.snapshot {
        shown.resize(update.samples.len(), Shown { text: None, quality: Quality::Good });
    }
    for sample in update.samples {
        let Some(Shown { text, quality }) = shown.get_mut(sample.index as usize) else { continue };
        let time = SimTime::from_nanos(sample.time_ns);
        if *quality != sample.quality() {
            *quality = sample.quality();
            tracing::warn!("{} at {time} is {}", sample.tag, client::caveat(*quality).unwrap_or("good again"));
        }
        if text.as_ref() != Some(&sample.text) {
            let is_text = matches!(sample.value.and_then(|value| value.kind), Some(Kind::StringValue(_)));
            let cell = if is_text { format_text_cell(&sample.text) } else { sample.text.clone() };
            rows.row(time, &sample.tag, &cell)?;
            *text = Some(sample.text);
        }
    }
    rows.flush()
}
