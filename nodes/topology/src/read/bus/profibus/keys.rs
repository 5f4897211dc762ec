//! The keys that set a PROFIBUS or MPI bus's rate and parameters.

use std::ops::RangeInclusive;

use fieldsim_core::{Diagnostic, Diagnostics, Span};
use fieldsim_fieldbus::profibus::{Config, Kind, MAX_TTR, MIN_TTR, MPI_BAUD, RATES, Rate, Settings};
use fieldsim_fieldbus::{Baud, Segment};

use crate::document::TomlNode;
use crate::fields::Fields;

const DEFAULT_BAUD: Baud = Baud(1_500_000);

/// The values of those keys. A wrong one has been reported, and counts as missing.
pub(super) struct Keys {
    pub rate: Rate,
    pub settings: Settings,
    spans: Spans,
}

/// Where the parameters are set that must fit the others. One that is left to its default always does.
#[derive(Clone, Copy)]
struct Spans {
    tsl: Option<Span>,
    max_tsdr: Option<Span>,
    ttr: Option<Span>,
    hsa: Option<Span>,
}

impl Keys {
    pub fn take(fields: &mut Fields, kind: Kind, diagnostics: &mut Diagnostics) -> Self {
        let rate = fields.optional("baud").and_then(|node| match kind {
            Kind::Profibus => diagnostics.report(read_rate(node)),
            Kind::Mpi => {
                if diagnostics.report(node.integer::<u32>("a baud rate", 1..=i32::MAX.into()))? != MPI_BAUD.0 {
                    let warning = Diagnostic::warning("`baud` has no effect here: MPI runs at 187500 bit/s");
                    diagnostics.push(warning.at(node.span).hint("remove it, or use kind = \"profibus\""));
                }
                None
            }
        });
        let rate = rate.or(Rate::of(if kind == Kind::Mpi { MPI_BAUD } else { DEFAULT_BAUD })).unwrap_or(RATES[0]);
        let mut bits = |key: &'static str, range: RangeInclusive<i64>| {
            fields.read(key, diagnostics, |node| node.integer(&format!("`{key}` in bit times"), range))
        };
        let settings = Settings {
            tsl: bits("tsl", 52..=16_383),
            min_tsdr: bits("min_tsdr", 11..=255),
            max_tsdr: bits("max_tsdr", 11..=16_000),
            tset: bits("tset", 1..=255),
            tqui: bits("tqui", 0..=255),
            ttr: bits("ttr", MIN_TTR as i64..=MAX_TTR as i64),
            gap_factor: fields.read("gap_factor", diagnostics, |node| node.integer("a GAP factor", 1..=100)),
            hsa: fields.read("hsa", diagnostics, |node| node.integer("the highest station address", 0..=126)),
            retries: fields.read("retries", diagnostics, |node| node.integer("a number of retries", 0..=15)),
        };
        let span = |key| fields.peek(key).map(|entry| entry.node.span);
        let spans = Spans { tsl: span("tsl"), max_tsdr: span("max_tsdr"), ttr: span("ttr"), hsa: span("hsa") };
        Self { rate, settings, spans }
    }

    /// Checks the parameters that were set against one another and the stations.
    pub fn check(&self, segment: &Segment, config: &Config, diagnostics: &mut Diagnostics) -> Option<()> {
        let Spans { tsl, max_tsdr, ttr, hsa } = self.spans;
        let parameters = &config.parameters;
        if let Some(span) = max_tsdr
            && parameters.max_tsdr < parameters.min_tsdr
        {
            let error = Diagnostic::error("`max_tsdr` is below `min_tsdr`").at(span);
            return diagnostics.report(Err(error.hint(format!("use at least {}", parameters.min_tsdr))));
        }
        if let Some(span) = tsl
            && parameters.tsl < parameters.shortest_tsl()
        {
            let message =
                format!("the slot time is too short for stations that may take {} bit times", parameters.tid2);
            let hint = format!("use at least {}, or a lower `max_tsdr`", parameters.shortest_tsl());
            return diagnostics.report(Err(Diagnostic::error(message).at(span).hint(hint)));
        }
        if let Some((span, master)) = hsa.zip(config.masters.iter().max_by_key(|master| master.address))
            && master.address > parameters.hsa
        {
            let name = &segment.station(master.station).name;
            let error =
                Diagnostic::error(format!("master `{name}` is above `hsa`, so nobody would take it into the ring"));
            return diagnostics.report(Err(error.at(span).hint(format!("use at least {}", master.address))));
        }
        if let Some((span, slave)) = max_tsdr.zip(config.slaves.iter().max_by_key(|slave| slave.device.max_tsdr))
            && slave.device.max_tsdr > parameters.max_tsdr
        {
            let name = &segment.station(slave.station).name;
            let warning = Diagnostic::warning(format!("`max_tsdr` is below the MaxTsdr in the GSD file of `{name}`"));
            diagnostics.push(warning.at(span).hint(format!("use at least {}, or leave it out", slave.device.max_tsdr)));
        }
        if let Some(span) = ttr
            && parameters.ttr <= config.least_ttr()
        {
            let warning =
                Diagnostic::warning("with this `ttr` tokens come late: data will wait, and masters may stay out");
            let hint = format!("use more than {}, or leave it out", config.least_ttr());
            diagnostics.push(warning.at(span).hint(hint));
        }
        Some(())
    }
}

fn read_rate(node: &TomlNode) -> Result<Rate, Diagnostic> {
    let baud: u32 = node.integer("a baud rate", 1..=i32::MAX.into())?;
    Rate::of(Baud(baud)).ok_or_else(|| {
        let rates = RATES.map(|rate| rate.baud.0.to_string()).join(", ");
        Diagnostic::error(format!("PROFIBUS has no rate of {baud} bit/s"))
            .at(node.span)
            .hint(format!("use one of {rates}"))
    })
}
