//! A mailbox through which the CPU sends or receives FDL messages. Its request and answer are laid out as those of the
//! IEC library's FDL blocks are.

use fieldsim_core::{Format, Place, Scalar};
use fieldsim_ir::{Addr, BinaryOp, Builder, Comparison, Mailbox, MailboxProtocol, Reg};

use fieldsim_lang_listing::{BYTE, Image, Words};

const COUNTER: Format = Format::Little(Scalar::U32);
const SHORT: Format = Format::Little(Scalar::U16);

const TICKET: u32 = 0;
const ANSWERED: u32 = 4;
const LAST_TICKET: u32 = 8;
const PORT: u32 = 12;
const PORTS: u32 = 14;
/// 0 to send or 1 to receive, the station, the SAP, the length, then the data.
const REQUEST: u32 = 16;
/// A status word, the station, the length, then the data.
const ANSWER: u32 = REQUEST + BUFFER;
const HEADER: u32 = 4;
const BUFFER: u32 = HEADER + 28;

#[derive(Clone, Copy)]
pub(super) struct Exchange(Addr);

impl Exchange {
    pub fn new(image: &mut Image) -> Self {
        let offset = image.reserve(ANSWER + BUFFER);
        image.mark_kept("exchange", offset, ANSWER + BUFFER);
        let place = |within, format| Place::new(offset + within, format);
        image.program.mailboxes.push(Mailbox {
            protocol: MailboxProtocol::Fdl,
            ticket: place(TICKET, COUNTER),
            port: place(PORT, SHORT),
            request: place(REQUEST, Format::Bytes(BUFFER as u16)),
            answer: place(ANSWER, Format::Bytes(BUFFER as u16)),
            answered: place(ANSWERED, COUNTER),
            port_count: place(PORTS, SHORT),
        });
        Self(Addr::fixed(offset))
    }

    /// How many token buses the PLC is on, as a U16.
    pub fn ports(self, code: &mut Builder) -> Reg {
        code.load(self.0.plus(PORTS), SHORT)
    }

    pub fn outgoing(self) -> Addr {
        self.0.plus(REQUEST + HEADER)
    }

    pub fn incoming(self) -> Addr {
        self.0.plus(ANSWER + HEADER)
    }

    /// The station that the incoming message is from.
    pub fn sender(self, code: &mut Builder) -> Reg {
        code.load(self.0.plus(ANSWER + 2), BYTE)
    }

    pub fn incoming_length(self, code: &mut Builder) -> Reg {
        code.load(self.0.plus(ANSWER + 3), BYTE)
    }

    /// Sends that many bytes of [`Exchange::outgoing`].
    pub fn send(self, code: &mut Builder, port: Reg, sap: u8, station: Reg, length: Reg) {
        code.store(self.0.plus(REQUEST + 1), BYTE, station);
        code.store(self.0.plus(REQUEST + 3), BYTE, length);
        self.begin(code, port, sap, 0);
    }

    pub fn receive(self, code: &mut Builder, port: Reg, sap: u8) {
        self.begin(code, port, sap, 1);
    }

    fn begin(self, code: &mut Builder, port: Reg, sap: u8, operation: i64) {
        code.store_number(self.0.plus(REQUEST), BYTE, operation);
        code.store_number(self.0.plus(REQUEST + 2), BYTE, sap.into());
        code.store(self.0.plus(PORT), SHORT, port);
        // A ticket is never zero.
        let last = code.load(self.0.plus(LAST_TICKET), COUNTER);
        let wrapped = code.with(BinaryOp::And, last, 0x7FFF_FFFF);
        let ticket = code.with(BinaryOp::Add, wrapped, 1);
        code.store(self.0.plus(LAST_TICKET), COUNTER, ticket);
        code.store(self.0.plus(TICKET), COUNTER, ticket);
    }

    pub fn cancel(self, code: &mut Builder) {
        code.store_number(self.0.plus(TICKET), COUNTER, 0);
    }

    pub fn is_free(self, code: &mut Builder) -> Reg {
        let ticket = code.load(self.0.plus(TICKET), COUNTER);
        code.is(Comparison::Eq, ticket, 0)
    }

    /// Runs `body` once when the bus has answered, and tells it whether the bus reports a failure.
    pub fn on_answer(self, code: &mut Builder, body: impl FnOnce(&mut Builder, Reg)) {
        let (ticket, answered) = (code.load(self.0.plus(TICKET), COUNTER), code.load(self.0.plus(ANSWERED), COUNTER));
        let (waits, matches) = (code.is(Comparison::Ne, ticket, 0), code.compare(Comparison::Eq, ticket, answered));
        let arrived = code.and(waits, matches);
        code.when(arrived, |code| {
            self.cancel(code);
            let status = code.load(self.0.plus(ANSWER), SHORT);
            let failed = code.is(Comparison::Ne, status, 0);
            body(code, failed);
        });
    }
}
