//! FDL telegrams (IEC 61158 type 3, EN 50170).
//!
//! | format                    | bytes                                 |
//! | ------------------------- | ------------------------------------- |
//! | SD1, without data         | `10 DA SA FC FCS 16`                  |
//! | SD2, of variable length   | `68 LE LE 68 DA SA FC data... FCS 16` |
//! | SD3, with 8 bytes of data | `A2 DA SA FC data... FCS 16`          |
//! | SD4, the token            | `DC DA SA`                            |
//! | SC, the short acknowledge | `E5`                                  |
//!
//! DA and SA are the destination and source addresses, FC is the frame control byte, and FCS the sum of DA through the
//! data. The *data unit* is the data together with the service access points (SAPs) that may precede it.

/// The highest address of a station in service.
pub const MAX_ADDRESS: u8 = 125;
pub const BROADCAST: u8 = 127;
/// What a telegram holds after two SAPs.
pub const MAX_DATA: usize = 244;
pub const TOKEN_SIZE: usize = 3;

const SD1: u8 = 0x10;
const SD2: u8 = 0x68;
const SD3: u8 = 0xA2;
const SD4: u8 = 0xDC;
const SC: u8 = 0xE5;
const ED: u8 = 0x16;
/// This bit in DA or SA says that a SAP stands at the start of the data unit.
const EXTENSION: u8 = 0x80;
const MAX_SAP: u8 = 63;
const SD3_UNIT: usize = 8;
/// DA, SA and FC.
const HEADER_SIZE: usize = 3;
/// What SD1 and SD3 have around the header and the data unit, and what SD2 has.
const FIXED_FRAMING: usize = 3;
const SD2_FRAMING: usize = 6;
/// LE counts DA through the data. The standard starts at 4, but other stacks take 3.
const LE: std::ops::RangeInclusive<u8> = 3..=249;

/// The low half of a request's FC. SDA is "send data with acknowledge", SDN "send data with no acknowledge", and SRD
/// "send and request data". Each has a low and a high priority.
pub mod service {
    pub const SDA_LOW: u8 = 3;
    pub const SDN_LOW: u8 = 4;
    pub const SDA_HIGH: u8 = 5;
    pub const SDN_HIGH: u8 = 6;
    pub const MULTICAST_SRD: u8 = 7;
    pub const FDL_STATUS: u8 = 9;
    pub const SRD_LOW: u8 = 0xC;
    pub const SRD_HIGH: u8 = 0xD;
    pub const IDENT: u8 = 0xE;
    pub const LSAP_STATUS: u8 = 0xF;
}

/// The low half of a reply's FC.
pub mod outcome {
    pub const OK: u8 = 0;
    pub const USER_ERROR: u8 = 1;
    /// The standard calls this RR.
    pub const NO_RESOURCES: u8 = 2;
    /// The standard calls this RS.
    pub const SAP_INACTIVE: u8 = 3;
    pub const DATA_LOW: u8 = 8;
    pub const NO_DATA: u8 = 9;
    pub const DATA_HIGH: u8 = 0xA;
    pub const DATA_LOW_NO_RESOURCES: u8 = 0xC;
    pub const DATA_HIGH_NO_RESOURCES: u8 = 0xD;
}

/// What a reply says of its sender.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StationType {
    Slave,
    /// A master that is not ready to enter the ring.
    NotReady,
    /// A master that is ready to enter the ring.
    Ready,
    InRing,
}

/// The frame control byte, FC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Control(pub u8);

impl Control {
    const REQUEST: u8 = 0x40;
    const FCB: u8 = 0x20;
    const FCV: u8 = 0x10;

    /// The FC of a request with FCB and FCV clear, as SDN and FDL status have them.
    pub const fn request(service: u8) -> Self {
        Self(Self::REQUEST | service)
    }

    /// The same FC with a frame count bit (FCB), and the bit that says whether that is valid (FCV).
    pub const fn counted(self, fcb: bool, fcv: bool) -> Self {
        Self(self.0 | if fcb { Self::FCB } else { 0 } | if fcv { Self::FCV } else { 0 })
    }

    pub const fn reply(station: StationType, outcome: u8) -> Self {
        Self((station as u8) << 4 | outcome)
    }

    pub const fn is_request(self) -> bool {
        self.0 & Self::REQUEST != 0
    }

    /// The [`service`] of a request, or the [`outcome`] of a reply.
    pub const fn function(self) -> u8 {
        self.0 & 0x0F
    }

    pub const fn fcb(self) -> bool {
        self.0 & Self::FCB != 0
    }

    pub const fn fcv(self) -> bool {
        self.0 & Self::FCV != 0
    }

    /// Whether a request of this kind goes unanswered.
    pub const fn is_sdn(self) -> bool {
        matches!(self.function(), service::SDN_LOW | service::SDN_HIGH)
    }

    pub const fn is_srd(self) -> bool {
        matches!(self.function(), service::SRD_LOW | service::SRD_HIGH)
    }

    /// Whether a reply of this kind turns its request down.
    pub const fn is_refusal(self) -> bool {
        matches!(self.function(), outcome::USER_ERROR..=outcome::SAP_INACTIVE)
    }

    /// What a reply says of its sender.
    pub const fn station_type(self) -> StationType {
        [StationType::Slave, StationType::NotReady, StationType::Ready, StationType::InRing][self.0 as usize >> 4 & 3]
    }
}

/// One decoded frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Telegram<'a> {
    Token {
        to: u8,
        from: u8,
    },
    /// The short acknowledge.
    Ack,
    Message(Message<'a>),
}

/// A request or a reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message<'a> {
    pub to: u8,
    pub from: u8,
    pub control: Control,
    /// The destination's SAP. DP's Data_Exchange has none.
    pub dsap: Option<u8>,
    /// The source's SAP.
    pub ssap: Option<u8>,
    pub data: &'a [u8],
    /// Whether the message goes as SD2 even if SD1 or SD3 would hold it, as it does from some real slaves.
    pub always_sd2: bool,
}

fn fcs(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// The bytes of a telegram whose data unit has that size.
pub const fn size(unit: usize) -> usize {
    if unit == 0 || unit == SD3_UNIT { FIXED_FRAMING + HEADER_SIZE + unit } else { SD2_FRAMING + HEADER_SIZE + unit }
}

impl<'a> Message<'a> {
    /// A message without SAPs and data.
    pub const fn new(to: u8, from: u8, control: Control) -> Self {
        Self { to, from, control, dsap: None, ssap: None, data: &[], always_sd2: false }
    }

    /// The same message with SAPs.
    pub const fn between(self, dsap: u8, ssap: u8) -> Self {
        Self { dsap: Some(dsap), ssap: Some(ssap), ..self }
    }

    /// The same message with data.
    pub const fn with<'b>(self, data: &'b [u8]) -> Message<'b> {
        let Self { to, from, control, dsap, ssap, always_sd2, .. } = self;
        Message { to, from, control, dsap, ssap, data, always_sd2 }
    }

    /// The reply without data.
    pub const fn reply(&self, station: StationType, outcome: u8) -> Message<'static> {
        Message::new(self.from, self.to, Control::reply(station, outcome))
    }

    /// A slave's reply with data, which swaps the SAPs.
    pub const fn reply_with<'b>(&self, outcome: u8, data: &'b [u8]) -> Message<'b> {
        Message { dsap: self.ssap, ssap: self.dsap, data, ..self.reply(StationType::Slave, outcome) }
    }

    /// Replaces `frame` with the telegram, in the shortest format that holds it.
    pub fn encode(&self, frame: &mut Vec<u8>) {
        let unit = self.data.len() + usize::from(self.dsap.is_some()) + usize::from(self.ssap.is_some());
        frame.clear();
        match unit {
            0 if !self.always_sd2 => frame.push(SD1),
            SD3_UNIT if !self.always_sd2 => frame.push(SD3),
            _ => {
                let le = (HEADER_SIZE + unit) as u8;
                frame.extend_from_slice(&[SD2, le, le, SD2]);
            }
        }
        let start = frame.len();
        let extended = |address: u8, sap: Option<u8>| if sap.is_some() { address | EXTENSION } else { address };
        frame.extend_from_slice(&[extended(self.to, self.dsap), extended(self.from, self.ssap), self.control.0]);
        frame.extend(self.dsap);
        frame.extend(self.ssap);
        frame.extend_from_slice(self.data);
        let sum = fcs(&frame[start..]);
        frame.extend_from_slice(&[sum, ED]);
    }

    /// `body` runs from DA through the data. Segment addresses are not understood.
    fn decode(body: &'a [u8], is_sd2: bool) -> Option<Self> {
        let (&[to, from, control], mut data) = body.split_first_chunk()?;
        let always_sd2 = is_sd2 && matches!(data.len(), 0 | SD3_UNIT);
        // The outer `Option` says whether the telegram is sound, and the inner one whether it has that SAP.
        let mut sap = |address: u8| match address & EXTENSION {
            0 => Some(None),
            _ => data.split_off_first().filter(|&&sap| sap <= MAX_SAP).map(|&sap| Some(sap)),
        };
        let (dsap, ssap) = (sap(to)?, sap(from)?);
        let (to, from) = (to & !EXTENSION, from & !EXTENSION);
        Some(Self { to, from, control: Control(control), dsap, ssap, data, always_sd2 })
    }
}

impl<'a> Telegram<'a> {
    /// Decodes bytes that are exactly one sound telegram, and nothing else.
    #[inline]
    pub fn decode(frame: &'a [u8]) -> Option<Self> {
        let (body, sum) = match *frame {
            [SC] => return Some(Self::Ack),
            [SD4, to @ ..BROADCAST, from @ ..BROADCAST] => return Some(Self::Token { to, from }),
            [SD1 | SD3, ref body @ .., sum, ED] | [SD2, _, _, _, ref body @ .., sum, ED] => (body, sum),
            _ => return None,
        };
        if length(frame) != Some(frame.len()) || fcs(body) != sum {
            return None;
        }
        Message::decode(body, frame[0] == SD2).map(Self::Message)
    }

    /// Replaces `frame` with the telegram.
    pub fn encode(&self, frame: &mut Vec<u8>) {
        frame.clear();
        match *self {
            Self::Token { to, from } => frame.extend_from_slice(&token(to, from)),
            Self::Ack => frame.push(SC),
            Self::Message(message) => message.encode(frame),
        }
    }
}

/// The bytes of a token.
pub const fn token(to: u8, from: u8) -> [u8; TOKEN_SIZE] {
    [SD4, to, from]
}

/// The length of the telegram that starts these bytes, or a lower bound while its LE is incomplete. Returns `None` if
/// no telegram starts so.
pub(crate) fn length(bytes: &[u8]) -> Option<usize> {
    match *bytes {
        [SC, ..] => Some(1),
        [SD4, ..] => Some(TOKEN_SIZE),
        [SD1, ..] => Some(size(0)),
        [SD3, ..] => Some(size(SD3_UNIT)),
        [SD2, le, again, SD2, ..] if le == again && LE.contains(&le) => Some(usize::from(le) + SD2_FRAMING),
        [SD2] | [SD2, _] | [SD2, _, _] => Some(size(1)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn bytes(message: Message) -> Vec<u8> {
        let mut frame = Vec::new();
        message.encode(&mut frame);
        frame
    }

    #[test]
    fn the_format_follows_from_the_size_of_saps_and_data() {
        let request = Message::new(5, 1, Control::request(service::SRD_HIGH).counted(true, true));
        assert_eq!(bytes(request), [0x10, 5, 1, 0x7D, 0x83, 0x16]);
        assert_eq!(bytes(request.with(&[0xFF])), [0x68, 4, 4, 0x68, 5, 1, 0x7D, 0xFF, 0x82, 0x16]);
        let fixed = request.between(60, 62).with(&[0; 6]);
        assert_eq!(bytes(fixed), [0xA2, 0x85, 0x81, 0x7D, 60, 62, 0, 0, 0, 0, 0, 0, 0xFD, 0x16]);
        assert_eq!(bytes(request.between(1, 2).with(&[0; MAX_DATA])).len(), 255);
    }

    proptest! {
        #[test]
        fn a_telegram_decodes_to_what_was_encoded_and_not_with_any_one_byte_changed(
            (to, from, control) in (0u8..128, 0u8..126, any::<u8>()),
            (dsap, ssap) in (prop::option::of(0u8..64), prop::option::of(0u8..64)),
            data in prop::collection::vec(any::<u8>(), 0..12),
            (position, flips) in (any::<prop::sample::Index>(), 1u8..),
        ) {
            let message = Message { dsap, ssap, ..Message::new(to, from, Control(control)).with(&data) };
            let mut frame = bytes(message);
            prop_assert_eq!(Telegram::decode(&frame), Some(Telegram::Message(message)));
            let position = position.index(frame.len());
            frame[position] ^= flips;
            prop_assert_eq!(Telegram::decode(&frame), None);
        }
    }
}
