//! The instructions of the S7-200, with the operands that each takes.

use fieldsim_ir::{BinaryOp, Comparison, Math};

use super::operand::Size::{self, *};
use fieldsim_lang_listing::Join;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TimerKind {
    OnDelay,
    Retentive,
    OffDelay,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CounterKind {
    Up,
    Down,
    UpDown,
}

/// The instructions that run only while the top of the stack is on, and leave ENO.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    /// Also changes the size, and overflows if the value doesn't fit.
    Move,
    BlockMove,
    Fill,
    Swap,
    Arithmetic(BinaryOp),
    /// `MUL` and `DIV`, from words to a double word.
    Widening(BinaryOp),
    Step(BinaryOp),
    SquareRoot,
    Math(Math),
    Invert,
    Logic(BinaryOp),
    Shift(BinaryOp),
    ShiftRegister,
    Round,
    FromBcd,
    ToBcd,
    Decode,
    Encode,
    Segments,
    SetBits(bool),
    Network {
        writes: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Contact {
        join: Join,
        negated: bool,
    },
    Compare(Join, Comparison),
    Not,
    Edge {
        rising: bool,
    },
    Branches(Join),
    /// Pushes a copy of the level that its operand names, or of the top.
    Copy,
    ReadStack,
    Pop,
    AndEno,
    Assign,
    Timer(TimerKind),
    Counter(CounterKind),
    Box(Function),
    Jump,
    Label,
    For,
    Next,
    StepBegin,
    StepTransition,
    StepLeave,
    StepEnd,
    Call,
    /// Ends a block; which kind of block is checked.
    Return {
        conditional: bool,
        from: Exit,
    },
    Stop,
    Interrupts {
        enabled: bool,
    },
    Attach,
    Detach,
    ClearEvent,
    Nop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Exit {
    Main,
    Subroutine,
    Interrupt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Parameter {
    In(Size),
    Out(Size),
    Update(Size),
    /// The first of several values in memory that are read.
    Source(Size),
    /// The first of several values in memory that are written.
    Target(Size),
    Timer,
    Counter,
    /// A bit of S memory.
    Relay,
    /// A constant from zero to this.
    Number(u32),
    Subroutine,
    Interrupt,
}

/// In a table row, the size that the mnemonic's `?` stands for. No instruction has bits among its sizes.
const SAME: Size = Bit;

/// Its spellings, the letters that may stand for their `?`, what it does, and its operands.
type Row = (&'static str, &'static str, Operation, &'static [Parameter]);

const fn contact(join: Join, negated: bool) -> Operation {
    Operation::Contact { join, negated }
}

const fn exit(conditional: bool, from: Exit) -> Operation {
    Operation::Return { conditional, from }
}

/// The immediate forms are the plain ones, since the clock stands still within a scan.
#[rustfmt::skip]
const ROWS: &[Row] = {
    use Function::*;
    use Operation::{Box, Compare};
    use Parameter::{In, Number, Out, Relay, Source, Target, Update};
    const TWO: &[Parameter] = &[In(SAME), In(SAME)];
    const MOVE: &[Parameter] = &[In(SAME), Out(SAME)];
    const UPDATE: &[Parameter] = &[In(SAME), Update(SAME)];
    const SHIFT: &[Parameter] = &[Update(SAME), In(Byte)];
    const TIMER: &[Parameter] = &[Parameter::Timer, In(Word)];
    const COUNTER: &[Parameter] = &[Parameter::Counter, In(Word)];
    &[
        ("LD LDI",          "", contact(Join::Push, false), &[In(Bit)]),
        ("LDN LDNI",        "", contact(Join::Push, true), &[In(Bit)]),
        ("A U AI UI",       "", contact(Join::And, false), &[In(Bit)]),
        ("AN UN ANI UNI",   "", contact(Join::And, true), &[In(Bit)]),
        ("O OI",            "", contact(Join::Or, false), &[In(Bit)]),
        ("ON ONI",          "", contact(Join::Or, true), &[In(Bit)]),
        ("LD?=",        "BWDR", Compare(Join::Push, Comparison::Eq), TWO),
        ("A?= U?=",     "BWDR", Compare(Join::And, Comparison::Eq), TWO),
        ("O?=",         "BWDR", Compare(Join::Or, Comparison::Eq), TWO),
        ("NOT",             "", Operation::Not, &[]),
        ("EU",              "", Operation::Edge { rising: true }, &[]),
        ("ED",              "", Operation::Edge { rising: false }, &[]),
        ("ALD ULD",         "", Operation::Branches(Join::And), &[]),
        ("OLD",             "", Operation::Branches(Join::Or), &[]),
        ("LPS",             "", Operation::Copy, &[]),
        ("LDS",             "", Operation::Copy, &[Number(8)]),
        ("LRD",             "", Operation::ReadStack, &[]),
        ("LPP",             "", Operation::Pop, &[]),
        ("AENO UENO",       "", Operation::AndEno, &[]),
        ("= =I",            "", Operation::Assign, &[Out(Bit)]),
        ("S SI",            "", Box(SetBits(true)), &[Out(Bit), In(Byte)]),
        ("R RI",            "", Box(SetBits(false)), &[Out(Bit), In(Byte)]),
        ("TON",             "", Operation::Timer(TimerKind::OnDelay), TIMER),
        ("TONR",            "", Operation::Timer(TimerKind::Retentive), TIMER),
        ("TOF",             "", Operation::Timer(TimerKind::OffDelay), TIMER),
        ("CTU ZV",          "", Operation::Counter(CounterKind::Up), COUNTER),
        ("CTD ZR",          "", Operation::Counter(CounterKind::Down), COUNTER),
        ("CTUD ZVR",        "", Operation::Counter(CounterKind::UpDown), COUNTER),

        ("MOV?",        "BWDR", Box(Move), MOVE),
        ("BIR BIW",        "B", Box(Move), MOVE),
        ("BM?",          "BWD", Box(BlockMove), &[Source(SAME), Target(SAME), In(Byte)]),
        ("FILL",           "W", Box(Fill), &[In(Word), Target(Word), In(Byte)]),
        ("SWAP",           "W", Box(Swap), &[Update(Word)]),
        ("+?",           "IDR", Box(Arithmetic(BinaryOp::Add)), UPDATE),
        ("-?",           "IDR", Box(Arithmetic(BinaryOp::Sub)), UPDATE),
        ("*?",           "IDR", Box(Arithmetic(BinaryOp::Mul)), UPDATE),
        ("/?",           "IDR", Box(Arithmetic(BinaryOp::Div)), UPDATE),
        ("MUL",             "", Box(Widening(BinaryOp::Mul)), &[In(Word), Update(Long)]),
        ("DIV",             "", Box(Widening(BinaryOp::Div)), &[In(Word), Update(Long)]),
        ("INC?",         "BWD", Box(Step(BinaryOp::Add)), &[Update(SAME)]),
        ("DEC?",         "BWD", Box(Step(BinaryOp::Sub)), &[Update(SAME)]),
        ("SQRT",           "R", Box(SquareRoot), MOVE),
        ("SIN",            "R", Box(Math(fieldsim_ir::Math::Sin)), MOVE),
        ("COS",            "R", Box(Math(fieldsim_ir::Math::Cos)), MOVE),
        ("TAN",            "R", Box(Math(fieldsim_ir::Math::Tan)), MOVE),
        ("LN",             "R", Box(Math(fieldsim_ir::Math::Ln)), MOVE),
        ("EXP",            "R", Box(Math(fieldsim_ir::Math::Exp)), MOVE),
        ("INV?",         "BWD", Box(Invert), &[Update(SAME)]),
        ("AND? UND?",    "BWD", Box(Logic(BinaryOp::And)), UPDATE),
        ("OR?",          "BWD", Box(Logic(BinaryOp::Or)), UPDATE),
        ("XOR?",         "BWD", Box(Logic(BinaryOp::Xor)), UPDATE),
        ("SL?",          "BWD", Box(Shift(BinaryOp::Shl)), SHIFT),
        ("SR?",          "BWD", Box(Shift(BinaryOp::Shr)), SHIFT),
        ("RL?",          "BWD", Box(Shift(BinaryOp::Rol)), SHIFT),
        ("RR?",          "BWD", Box(Shift(BinaryOp::Ror)), SHIFT),
        ("SHRB",            "", Box(ShiftRegister), &[In(Bit), Target(Bit), In(Byte)]),
        ("BTI",             "", Box(Move), &[In(Byte), Out(Word)]),
        ("ITB",             "", Box(Move), &[In(Word), Out(Byte)]),
        ("ITD",             "", Box(Move), &[In(Word), Out(Long)]),
        ("DTI",             "", Box(Move), &[In(Long), Out(Word)]),
        ("DTR",             "", Box(Move), &[In(Long), Out(Real)]),
        ("TRUNC",           "", Box(Move), &[In(Real), Out(Long)]),
        ("ROUND",           "", Box(Round), &[In(Real), Out(Long)]),
        ("BCDI",            "", Box(FromBcd), &[Update(Word)]),
        ("IBCD",            "", Box(ToBcd), &[Update(Word)]),
        ("DECO",            "", Box(Decode), &[In(Byte), Out(Word)]),
        ("ENCO",            "", Box(Encode), &[In(Word), Out(Byte)]),
        ("NETR",            "", Box(Network { writes: false }), &[Target(Byte), Number(1)]),
        ("NETW",            "", Box(Network { writes: true }), &[Target(Byte), Number(1)]),
        ("SEG",             "", Box(Segments), &[In(Byte), Out(Byte)]),

        ("JMP",             "", Operation::Jump, &[Number(255)]),
        ("LBL",             "", Operation::Label, &[Number(255)]),
        ("FOR",             "", Operation::For, &[Update(Word), In(Word), In(Word)]),
        ("NEXT",            "", Operation::Next, &[]),
        ("LSCR",            "", Operation::StepBegin, &[Relay]),
        ("SCRT",            "", Operation::StepTransition, &[Relay]),
        ("CSCRE",           "", Operation::StepLeave, &[]),
        ("SCRE",            "", Operation::StepEnd, &[]),
        ("CALL",            "", Operation::Call, &[Parameter::Subroutine]),
        ("END",             "", exit(true, Exit::Main), &[]),
        ("MEND",            "", exit(false, Exit::Main), &[]),
        ("CRET",            "", exit(true, Exit::Subroutine), &[]),
        ("RET",             "", exit(false, Exit::Subroutine), &[]),
        ("CRETI",           "", exit(true, Exit::Interrupt), &[]),
        ("RETI",            "", exit(false, Exit::Interrupt), &[]),
        ("STOP",            "", Operation::Stop, &[]),
        ("ENI",             "", Operation::Interrupts { enabled: true }, &[]),
        ("DISI",            "", Operation::Interrupts { enabled: false }, &[]),
        ("ATCH",            "", Operation::Attach, &[Parameter::Interrupt, Number(33)]),
        ("DTCH",            "", Operation::Detach, &[Number(33)]),
        ("CEVNT",           "", Operation::ClearEvent, &[Number(33)]),
        ("NOP",             "", Operation::Nop, &[Number(255)]),
        // The watchdog counts instructions, with a limit far above what a real scan could do.
        ("WDR",             "", Operation::Nop, &[]),
    ]
};

/// Instructions of the S7-200 that are not simulated, by what they are for.
const REFUSED: [(&str, &str); 7] = [
    ("HDEF HSC PLS", "high-speed counters and pulse outputs"),
    ("XMT RCV GPA SPA", "free-port communication"),
    ("TODR TODW TODRX TODWX BITIM CITIM", "the real-time clock and interval timers"),
    ("PID", "the PID loop"),
    ("ATT FIFO LIFO FND=", "tables"),
    ("ATH HTA ITA DTA RTA ITS DTS RTS STI STD STR SLEN SCPY SSCPY SCAT SFND CFND LDS= AS= OS=", "strings"),
    ("DLED", "the diagnostic lamp"),
];

const COMPARISONS: [(&str, Comparison); 7] = [
    ("<>", Comparison::Ne),
    ("<=", Comparison::Le),
    (">=", Comparison::Ge),
    ("==", Comparison::Eq),
    ("=", Comparison::Eq),
    ("<", Comparison::Lt),
    (">", Comparison::Gt),
];

#[derive(Clone, Debug)]
pub(super) struct Form {
    pub operation: Operation,
    pub size: Size,
    pub parameters: Vec<Parameter>,
}

/// Every spelling, in capitals.
pub(super) fn forms() -> Vec<(String, Form)> {
    let mut forms = Vec::new();
    for &(spellings, letters, operation, parameters) in ROWS {
        for letter in letters.chars().chain(letters.is_empty().then_some(' ')) {
            let sizes = [('B', Byte), ('W', Word), ('I', Word), ('D', Long), ('R', Real)];
            let size = sizes.into_iter().find(|&(known, _)| known == letter).map_or(Bit, |(_, size)| size);
            let sized = |&parameter: &Parameter| match parameter {
                Parameter::In(SAME) => Parameter::In(size),
                Parameter::Out(SAME) => Parameter::Out(size),
                Parameter::Update(SAME) => Parameter::Update(size),
                Parameter::Source(SAME) => Parameter::Source(size),
                Parameter::Target(SAME) => Parameter::Target(size),
                other => other,
            };
            let form = |operation| Form { operation, size, parameters: parameters.iter().map(sized).collect() };
            for spelling in spellings.split(' ').map(|spelling| spelling.replace('?', &letter.to_string())) {
                match operation {
                    Operation::Compare(join, _) => forms.extend(COMPARISONS.map(|(sign, comparison)| {
                        (spelling.replace('=', sign), form(Operation::Compare(join, comparison)))
                    })),
                    _ => forms.push((spelling, form(operation))),
                }
            }
        }
    }
    forms
}

/// What an instruction that is not simulated is for.
pub(super) fn refused(mnemonic: &str) -> Option<&'static str> {
    let stem = mnemonic.trim_end_matches(['<', '>', '=']);
    let matches = |known: &str| known.trim_end_matches('=') == stem && known.ends_with('=') == (stem != mnemonic);
    REFUSED.iter().find(|(mnemonics, _)| mnemonics.split(' ').any(matches)).map(|&(_, purpose)| purpose)
}
