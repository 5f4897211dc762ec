//! The cable: what is under way on it, and what collisions, noise, loss and cuts do to that.

use fieldsim_core::{FrameFate, Random};

use crate::{Character, CycleShift, Parity, StationId, Ticks};

/// A frame from its first bit to its last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transmission {
    pub sender: StationId,
    /// The other end of a point-to-point link. A frame on a shared line has none.
    pub receiver: Option<StationId>,
    /// The protocol's own number for the connection that a packet belongs to.
    pub connection: u32,
    pub is_reply: bool,
    pub start: Ticks,
    pub end: Ticks,
    /// The bytes as a listener gets them, flipped bits included.
    pub bytes: Vec<u8>,
    /// What has happened to the frame, for monitors. A receiver can know only `bytes` and `garbled`.
    pub fate: FrameFate,
    /// Whether a receiver's UART flags a parity or framing error in the frame.
    pub garbled: bool,
}

impl Transmission {
    /// Whether this is a packet without payload, such as those that open a TCP connection.
    #[inline]
    pub fn is_handshake(&self) -> bool {
        self.bytes.is_empty()
    }
}

/// The way of a packet across a switched network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub sender: StationId,
    pub receiver: StationId,
    /// This comes back as [`Transmission::connection`].
    pub connection: u32,
}

/// The chances of the faults that are set at the moment.
#[derive(Clone, Copy)]
pub(crate) struct Faults {
    /// The chance for each frame that it vanishes.
    pub loss: f64,
    /// The chance for each bit that it is flipped.
    pub noise: f64,
}

/// A shared serial line, or a switched network on which packets do not collide.
///
/// A frame enters by `transmit` or `send`, which draw its faults. At `next_end`, `finish` takes it off again, and
/// `recycle` takes its buffer back.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Medium {
    under_way: Vec<Transmission>,
    /// Since when each station has had both power and a whole cable; [`Ticks::NEVER`] while it lacks one.
    attached: Vec<Ticks>,
    /// The end of the last frame that each station could sense.
    last_sensed: Vec<Ticks>,
    /// Emptied buffers, so that a frame allocates nothing.
    spare: Vec<Vec<u8>>,
    pub random: Random,
}

impl Medium {
    pub fn new(attached: impl Iterator<Item = bool>, random: Random) -> Self {
        let attached: Vec<Ticks> = attached.map(|is| if is { Ticks::ZERO } else { Ticks::NEVER }).collect();
        let last_sensed = vec![Ticks::ZERO; attached.len()];
        Self { under_way: Vec::new(), attached, last_sensed, spare: Vec::new(), random }
    }

    #[inline]
    pub fn is_attached(&self, station: StationId) -> bool {
        self.attached[station.index()] != Ticks::NEVER
    }

    /// Connects a station to the cable, or disconnects it.
    pub fn attach(&mut self, station: StationId, attached: bool, now: Ticks) {
        if attached == self.is_attached(station) {
            return;
        }
        self.attached[station.index()] = if attached { now } else { Ticks::NEVER };
        // What is left of a frame that breaks off is of no use to anybody. A packet has left its sender at once.
        for frame in &mut self.under_way {
            if frame.sender == station && frame.receiver.is_none() && frame.end > now {
                frame.fate = FrameFate::Lost;
            }
        }
    }

    /// Whether that station was there for all of the frame.
    #[inline]
    pub fn reaches(&self, frame: &Transmission, station: StationId) -> bool {
        frame.fate != FrameFate::Lost && frame.sender != station && self.attached[station.index()] <= frame.start
    }

    /// The end of the last activity that a station has sensed, which is after `now` while a frame is under way. A
    /// frame that starts at this very instant can't be sensed yet.
    pub fn busy_until(&self, station: StationId, now: Ticks) -> Ticks {
        let audible = |frame: &Transmission| frame.fate != FrameFate::Lost && frame.start < now;
        let sensed = self
            .under_way
            .iter()
            .filter(|frame| frame.sender == station || audible(frame) && self.is_attached(station));
        sensed.map(|frame| frame.end).fold(self.last_sensed[station.index()], Ticks::max)
    }

    /// A copy of the bytes, in a recycled buffer if there is one.
    pub fn buffer(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut buffer = self.spare.pop().unwrap_or_default();
        buffer.extend_from_slice(bytes);
        buffer
    }

    pub fn recycle(&mut self, mut frame: Transmission) {
        frame.bytes.clear();
        self.spare.push(frame.bytes);
    }

    /// Starts a frame on the shared line.
    pub fn transmit(&mut self, mut frame: Transmission, character: Character, faults: Faults) {
        if !self.is_attached(frame.sender) || self.random.chance(faults.loss) {
            frame.fate = FrameFate::Lost;
        } else {
            if faults.noise > 0.0 {
                add_noise(&mut frame, character, faults.noise, &mut self.random);
            }
            for other in &mut self.under_way {
                if other.fate != FrameFate::Lost && other.end > frame.start {
                    collide(other, &mut frame, character);
                }
            }
        }
        self.under_way.push(frame);
    }

    /// Starts a packet on a switched network. Ethernet's own checksum drops one that noise has hit.
    pub fn send(&mut self, mut packet: Transmission, bits: u64, faults: Faults) {
        let vanishes = !self.is_attached(packet.sender) || self.random.chance(faults.loss);
        if vanishes || faults.noise > 0.0 && (0..bits).any(|_| self.random.chance(faults.noise)) {
            packet.fate = FrameFate::Lost;
        }
        self.under_way.push(packet);
    }

    pub fn under_way(&mut self) -> &mut [Transmission] {
        &mut self.under_way
    }

    pub fn visit_instants_and_counters(&mut self, shift: &mut CycleShift) {
        for frame in &mut self.under_way {
            shift.instant(&mut frame.start);
            shift.instant(&mut frame.end);
        }
        for instant in self.attached.iter_mut().chain(&mut self.last_sensed) {
            shift.instant(instant);
        }
    }

    /// When the next frame ends.
    #[inline]
    pub fn next_end(&self) -> Ticks {
        self.under_way.iter().map(|frame| frame.end).min().unwrap_or(Ticks::NEVER)
    }

    /// Takes off a frame whose last bit arrives at `now`.
    pub fn finish(&mut self, now: Ticks) -> Option<Transmission> {
        let position = self.under_way.iter().position(|frame| frame.end <= now)?;
        let mut frame = self.under_way.remove(position);
        match frame.receiver {
            Some(receiver) if !self.reaches(&frame, receiver) => frame.fate = FrameFate::Lost,
            Some(_) => {}
            None => {
                self.last_sensed[frame.sender.index()] = now;
                for (sensed, attached) in self.last_sensed.iter_mut().zip(&self.attached) {
                    if frame.fate != FrameFate::Lost && *attached != Ticks::NEVER {
                        *sensed = now;
                    }
                }
            }
        }
        Some(frame)
    }
}

/// Flips each bit of each character with that chance. An even number of flips gets past the parity bit.
fn add_noise(frame: &mut Transmission, character: Character, chance: f64, random: &mut Random) {
    const DATA_BITS: u16 = 0x1FE;
    const PARITY_BIT: u16 = 0x200;
    for byte in &mut frame.bytes {
        // Bit 0 of `flips` is the start bit, 1 to 8 are the data, and the parity and stop bits follow.
        let flips = (0..character.bits()).fold(0u16, |flips, bit| flips | u16::from(random.chance(chance)) << bit);
        if flips == 0 {
            continue;
        }
        *byte ^= (flips >> 1) as u8;
        let (under_parity, framing) = match character.parity {
            Parity::None => (0, !DATA_BITS),
            Parity::Even | Parity::Odd => (DATA_BITS | PARITY_BIT, !(DATA_BITS | PARITY_BIT)),
        };
        frame.garbled |= flips & framing != 0 || (flips & under_parity).count_ones() % 2 == 1;
        frame.fate = FrameFate::Damaged;
    }
}

/// Where two senders drive the line at once, a listener gets a zero from either.
fn collide(earlier: &mut Transmission, later: &mut Transmission, character: Character) {
    let characters_ahead = ((later.start - earlier.start).whole_bits() / character.bits()) as usize;
    for (a, b) in earlier.bytes.iter_mut().skip(characters_ahead).zip(&mut later.bytes) {
        *a &= *b;
        *b = *a;
    }
    for frame in [earlier, later] {
        frame.fate = FrameFate::Collided;
        frame.garbled = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: Faults = Faults { loss: 0.0, noise: 0.0 };
    const A: StationId = StationId(0);
    const B: StationId = StationId(1);

    fn medium() -> Medium {
        Medium::new([true, true].into_iter(), Random::new(1, "line"))
    }

    fn frame(sender: StationId, start: u64, bytes: &[u8]) -> Transmission {
        let start = Ticks::bits(start);
        let fate = FrameFate::Intact;
        let end = start + Character::EVEN.time(bytes.len());
        let bytes = bytes.to_vec();
        Transmission { sender, receiver: None, connection: 0, is_reply: false, start, end, bytes, fate, garbled: false }
    }

    fn finish(medium: &mut Medium) -> Transmission {
        medium.finish(medium.next_end()).unwrap()
    }

    #[test]
    fn frames_that_overlap_by_one_bit_collide_and_frames_that_touch_do_not() {
        for (second_start, fate) in [(21, FrameFate::Collided), (22, FrameFate::Intact)] {
            let mut medium = medium();
            medium.transmit(frame(A, 0, &[1, 2]), Character::EVEN, CLEAN);
            medium.transmit(frame(B, second_start, &[3]), Character::EVEN, CLEAN);
            assert_eq!([finish(&mut medium).fate, finish(&mut medium).fate], [fate; 2]);
        }
    }

    #[test]
    fn a_station_that_is_cut_for_a_moment_misses_the_frame_and_a_cut_sender_disturbs_nobody() {
        let mut medium = medium();
        medium.transmit(frame(A, 0, &[1, 2]), Character::EVEN, CLEAN);
        medium.attach(B, false, Ticks::bits(5));
        medium.transmit(frame(B, 6, &[3]), Character::EVEN, CLEAN);
        medium.attach(B, true, Ticks::bits(7));
        assert_eq!(finish(&mut medium).fate, FrameFate::Lost);
        let first = finish(&mut medium);
        assert_eq!((first.fate, medium.reaches(&first, B)), (FrameFate::Intact, false));
    }

    #[test]
    fn noise_flips_bits_at_its_rate_and_only_pairs_get_past_parity() {
        let mut medium = medium();
        let mut flipped = 0;
        let mut unnoticed = 0;
        for _ in 0..10_000 {
            medium.transmit(frame(A, 0, &[0]), Character::EVEN, Faults { loss: 0.0, noise: 0.05 });
            let got = finish(&mut medium);
            flipped += got.bytes[0].count_ones();
            unnoticed += u32::from(got.fate == FrameFate::Damaged && !got.garbled);
        }
        // 80,000 data bits at 5 %; and 0.95² · (36 · 0.05² · 0.95⁷ + 126 · 0.05⁴ · 0.95⁵) = 5.7 % of characters.
        assert!((3_750..4_250).contains(&flipped), "{flipped}");
        assert!((480..670).contains(&unnoticed), "{unnoticed}");
    }
}
