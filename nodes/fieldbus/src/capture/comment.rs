//! A packet's comment, such as `reply from 2 to 1, 4583333 ns, lost`.

use std::fmt::Write;

use fieldsim_core::{Frame, FrameFate, SimTime};

use crate::decode::fate_word;

const OUTSIDE: &str = "outside";

/// Appends the comment for a frame.
pub(super) fn write(frame: &Frame, text: &mut String) {
    text.push_str(if frame.is_reply { "reply from " } else { "sent from " });
    match frame.sender {
        Some(address) => _ = write!(text, "{address}"),
        None => text.push_str(OUTSIDE),
    }
    if let Some(address) = frame.receiver {
        _ = write!(text, " to {address}");
    }
    _ = write!(text, ", {} ns", frame.end.nanos() - frame.start.nanos());
    if let Some(fate) = fate_word(frame.fate) {
        _ = write!(text, ", {fate}");
    }
}

/// The frame that a packet stands for, unless the comment is not one that `write` made.
pub(super) fn read(text: &str, end: SimTime, bytes: &[u8]) -> Option<Frame> {
    let mut parts = text.split(", ");
    let (kind, ends) = parts.next()?.split_once(" from ")?;
    let (sender, receiver) = match ends.split_once(" to ") {
        Some((sender, receiver)) => (sender, Some(receiver.parse().ok()?)),
        None => (ends, None),
    };
    let sender = if sender == OUTSIDE { None } else { Some(sender.parse().ok()?) };
    let duration: u64 = parts.next()?.strip_suffix(" ns")?.parse().ok()?;
    let start = SimTime::from_nanos(end.nanos().saturating_sub(duration));
    let word = parts.next();
    let fates = [FrameFate::Intact, FrameFate::Damaged, FrameFate::Collided, FrameFate::Lost];
    let fate = fates.into_iter().find(|&fate| fate_word(fate) == word)?;
    Some(Frame { start, end, sender, receiver, is_reply: kind == "reply", bytes: bytes.into(), fate })
}
