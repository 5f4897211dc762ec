//! A mailbox through which the CPU sends or receives FDL messages. Its request and answer are laid out as those of the
//! IEC library's FDL blocks are.

use fieldsim_core::{Format, Place, Scalar};
use fieldsim_ir::{Addr, BinaryOp, Builder, Comparison, Mailbox, MailboxProtocol, Reg};
use fieldsim_lang_listing::{BYTE, Emit, ProgramDraft};

const COUNTER: Format = Format::Little(Scalar::U32);
const SHORT: Format = Format::Little(Scalar::U16);

// The offsets of the mailbox's fields.
/// The number of the request that is waiting, or zero while there is none.
const TICKET: u32 = 0;
/// The ticket that the bus has answered last.
const ANSWERED: u32 = 4;
const LAST_TICKET: u32 = 8;
const PORT: u32 = 12;
const PORTS: u32 = 14;
const REQUEST: u32 = 16;
const REQUEST_OPERATION: u32 = REQUEST;
const REQUEST_STATION: u32 = REQUEST + 1;
const REQUEST_SAP: u32 = REQUEST + 2;
const REQUEST_LENGTH: u32 = REQUEST + 3;
const ANSWER: u32 = REQUEST + BUFFER;
/// A word that is zero unless the bus reports a failure.
const ANSWER_STATUS: u32 = ANSWER;
const ANSWER_STATION: u32 = ANSWER + 2;
const ANSWER_LENGTH: u32 = ANSWER + 3;

/// The bytes of a request or an answer that come before its data.
const HEADER: u32 = 4;
const BUFFER: u32 = HEADER + 28;

// The operations of a request.
const SEND: i64 = 0;
const RECEIVE: i64 = 1;

/// The address of a mailbox, which holds one request at a time. [`FdlMailbox::send`] or [`FdlMailbox::receive`] posts
/// it, the bus answers between scans, and [`FdlMailbox::on_answer`] takes the answer and frees the mailbox.
#[derive(Clone, Copy)]
pub(super) struct FdlMailbox(Addr);

impl FdlMailbox {
    pub fn new(draft: &mut ProgramDraft) -> Self {
        let offset = draft.reserve(ANSWER + BUFFER);
        draft.carry_over("exchange", offset, ANSWER + BUFFER);
        let place = |within, format| Place::new(offset + within, format);
        draft.program.mailboxes.push(Mailbox {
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

    /// Where the data to send must be put.
    pub fn outgoing(self) -> Addr {
        self.0.plus(REQUEST + HEADER)
    }

    /// Where the data that was received lies.
    pub fn incoming(self) -> Addr {
        self.0.plus(ANSWER + HEADER)
    }

    /// The station that the incoming message is from.
    pub fn sender(self, code: &mut Builder) -> Reg {
        code.load(self.0.plus(ANSWER_STATION), BYTE)
    }

    pub fn incoming_length(self, code: &mut Builder) -> Reg {
        code.load(self.0.plus(ANSWER_LENGTH), BYTE)
    }

    /// Sends that many bytes of [`FdlMailbox::outgoing`].
    pub fn send(self, code: &mut Builder, port: Reg, sap: u8, station: Reg, length: Reg) {
        code.store(self.0.plus(REQUEST_STATION), BYTE, station);
        code.store(self.0.plus(REQUEST_LENGTH), BYTE, length);
        self.begin(code, port, sap, SEND);
    }

    /// Asks for the next message that arrives at that service access point (SAP).
    pub fn receive(self, code: &mut Builder, port: Reg, sap: u8) {
        self.begin(code, port, sap, RECEIVE);
    }

    fn begin(self, code: &mut Builder, port: Reg, sap: u8, operation: i64) {
        code.store_number(self.0.plus(REQUEST_OPERATION), BYTE, operation);
        code.store_number(self.0.plus(REQUEST_SAP), BYTE, sap.into());
        code.store(self.0.plus(PORT), SHORT, port);
        // A ticket is never zero.
        let last = code.load(self.0.plus(LAST_TICKET), COUNTER);
        let wrapped = code.with(BinaryOp::And, last, 0x7FFF_FFFF);
        let ticket = code.with(BinaryOp::Add, wrapped, 1);
        code.store(self.0.plus(LAST_TICKET), COUNTER, ticket);
        code.store(self.0.plus(TICKET), COUNTER, ticket);
    }

    /// Withdraws the request that is waiting.
    pub fn cancel(self, code: &mut Builder) {
        code.store_number(self.0.plus(TICKET), COUNTER, 0);
    }

    pub fn is_free(self, code: &mut Builder) -> Reg {
        let ticket = code.load(self.0.plus(TICKET), COUNTER);
        code.is(Comparison::Eq, ticket, 0)
    }

    /// Runs `body` once when the bus has answered, and tells it whether the bus reports a failure.
    pub fn on_answer(self, code: &mut Builder, body: impl FnOnce(&mut Builder, Reg)) {
        let ticket = code.load(self.0.plus(TICKET), COUNTER);
        let answered = code.load(self.0.plus(ANSWERED), COUNTER);
        let waits = code.is(Comparison::Ne, ticket, 0);
        let matches = code.compare(Comparison::Eq, ticket, answered);
        let arrived = code.and(waits, matches);
        code.when(arrived, |code| {
            self.cancel(code);
            let status = code.load(self.0.plus(ANSWER_STATUS), SHORT);
            let failed = code.is(Comparison::Ne, status, 0);
            body(code, failed);
        });
    }
}
