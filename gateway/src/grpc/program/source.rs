//! Text, with the operands and the probe of each line.

use fieldsim_ir::ProbeKind;
use fieldsim_ir::view::Excerpt;
use fieldsim_proto::v1 as pb;

use super::scope::Scope;

const MAX_LINES: usize = 20_000;
const MAX_LINE_BYTES: usize = 1000;

pub fn lines(scope: &Scope, excerpt: &Excerpt) -> pb::SourceView {
    let text = excerpt.text.trim_end();
    let blank = text[..text.len() - text.trim_start().len()].rfind('\n').map_or(0, |at| at + 1);
    let (mut starts, mut lines, mut end) = (Vec::new(), Vec::new(), blank);
    let first = excerpt.line + text[..blank].matches('\n').count();
    for (number, line) in (first as u32..).zip(text[blank..].split('\n').take(MAX_LINES)) {
        starts.push(end);
        end += line.len() + 1;
        let text = line[..line.floor_char_boundary(MAX_LINE_BYTES)].into();
        lines.push(pb::SourceLine { number, text, ..Default::default() });
    }
    let line_at =
        |offset: usize| starts.partition_point(|&start| start <= offset).checked_sub(1).filter(|_| offset < end);

    for (id, probe) in (0..).zip(&scope.program.probes) {
        let Some(line) = excerpt.offset(probe.span).and_then(line_at).map(|at| &mut lines[at]) else { continue };
        // A transition's probe is on for just the scan in which it fires, which nobody sees.
        let has_power = !matches!(probe.kind, ProbeKind::Statement | ProbeKind::Transition);
        if probe.kind != ProbeKind::Transition && (line.probe.is_none() || (has_power && !line.has_power)) {
            (line.probe, line.has_power) = (Some(id), has_power);
        }
    }
    let operands = if scope.is_iec {
        fieldsim_lang::iec::operands(&text[..end.min(text.len())])
    } else {
        let references = scope.program.references.iter();
        references.filter_map(|it| Some((excerpt.offset(it.span)?, it.operand.clone()))).collect()
    };
    for (offset, name) in operands {
        if let Some(at) = line_at(offset) {
            scope.add_operand(&mut lines[at].operands, &name);
        }
    }
    pb::SourceView { path: String::new(), lines, truncated: end < text.len() }
}
