//! A packet's comment, such as `reply from 2 to 1, 4583333 ns, lost`.

use std::fmt::Write;

use fieldsim_core::{Frame, FrameFate, SimTime};

use crate::decode::fate_word;

const OUTSIDE: &str = "outside";

pub(super) fn write(frame: &Frame, text: &mut String) {
    text.push_str(if frame.is_reply { "reply from " } else { "sent from " });
    match frame.sender {
        Some(address) => _ = write!(text, "{address}"),
        None => text.push_str(OUTSIDE),
    }
    frame.receiver.into_iter().for_each(|address| _ = write!(text, " to {address}"));
    _ = write!(text, ", {} ns", frame.end.nanos() - frame.start.nanos());
    fate_word(frame.fate).into_iter().for_each(|fate| _ = write!(text, ", {fate}"));
}

pub(super) fn read(text: &str, end: SimTime, bytes: &[u8]) -> Option<Frame> {
    let mut parts = text.split(", ");
    let (kind, ends) = parts.next()?.split_once(" from ")?;
    let (sender, receiver) = match ends.split_once(" to ") {
        Some((sender, receiver)) => (sender, Some(receiver.parse().ok()?)),
        None => (ends, None),
    };
    let sender = if sender == OUTSIDE { None } else { Some(sender.parse().ok()?) };
    let start = SimTime::from_nanos(end.nanos().saturating_sub(parts.next()?.strip_suffix(" ns")?.parse().ok()?));
    let (word, fates) = (parts.next(), [FrameFate::Intact, FrameFate::Damaged, FrameFate::Collided, FrameFate::Lost]);
    let fate = fates.into_iter().find(|&fate| fate_word(fate) == word)?;
    Some(Frame { start, end, sender, receiver, is_reply: kind == "reply", bytes: bytes.into(), fate })
}
