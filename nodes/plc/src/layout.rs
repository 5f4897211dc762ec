//! Which parts of a program's memory are inputs, outputs, retentive, or open to change in a scan.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};

use fieldsim_core::{DataType, Format, Role, STOPWATCH_SIZE, Scalar};
use fieldsim_ir::{Addr, ClockReading, ControllerFamily, Leaf, Op, Program};

/// Memory that outlasts a start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RetentiveValue {
    /// A variable's whole path, or the name of a range of addresses.
    pub name: String,
    /// With the name, this decides whether a saved value suits a changed program.
    pub type_name: String,
    pub range: Range<usize>,
    /// The reading of the clock that it holds, such as the start of a timer, and how many bytes into it that lies.
    pub clock_reading: Option<(ClockReading, usize)>,
}

impl RetentiveValue {
    /// What the `retentive` system tag holds, in order.
    pub fn of(program: &Program) -> Vec<Self> {
        MemoryLayout::of(program).retentive
    }

    fn leaf(leaf: &Leaf) -> Self {
        let type_name = match leaf.data_type {
            // The same number may mean another member once the list has changed.
            DataType::Enum(kind) => {
                let members: Vec<String> = kind.members.iter().map(|(name, value)| format!("{name}={value}")).collect();
                format!("{}({})", kind.name, members.join(","))
            }
            plain => plain.to_string(),
        };
        let clock_reading = match leaf.place.format {
            // The elapsed time is followed by the instant at which it last ticked.
            Format::Stopwatch => Some((ClockReading::Instant, Scalar::I64.size() as usize)),
            _ => leaf.variable.clock_reading.map(|reading| (reading, 0)),
        };
        Self { name: leaf.path.into(), type_name, range: leaf.place.range(), clock_reading }
    }
}

/// Sorted ranges that neither overlap nor touch.
#[derive(Default)]
pub(crate) struct Ranges(Vec<Range<usize>>);

impl Ranges {
    fn new(mut ranges: Vec<Range<usize>>) -> Self {
        ranges.sort_by_key(|range| range.start);
        ranges.dedup_by(|later, earlier| {
            let joins = later.start <= earlier.end;
            earlier.end = if joins { earlier.end.max(later.end) } else { earlier.end };
            joins
        });
        Self(ranges)
    }

    pub fn contains(&self, offset: usize) -> bool {
        self.0.get(self.0.partition_point(|range| range.end <= offset)).is_some_and(|range| range.start <= offset)
    }

    pub fn iter(&self) -> impl Iterator<Item = Range<usize>> + Clone {
        self.0.iter().cloned()
    }
}

pub(crate) struct MemoryLayout {
    pub inputs: Ranges,
    pub outputs: Ranges,
    /// All that a scan can write.
    pub changeable: Ranges,
    pub retentive: Vec<RetentiveValue>,
    /// The same memory in as few pieces as keep its order, for copying.
    pub retentive_ranges: Vec<Range<usize>>,
    pub retentive_stopwatches: Vec<usize>,
    pub stopwatches: Vec<usize>,
}

impl MemoryLayout {
    pub fn of(program: &Program) -> Self {
        let span = |offset: u32, size: u32| offset as usize..offset as usize + size as usize;
        let areas = |wanted: fn(Role) -> bool| -> Vec<Range<usize>> {
            program
                .addresses
                .areas
                .iter()
                .filter(|area| wanted(area.role))
                .map(|area| span(area.offset, area.size()))
                .collect()
        };
        let (mut inputs, mut outputs) = (areas(|role| role == Role::Input), areas(|role| role == Role::Output));
        // The IEC tables are large and mostly unused, and no pointer arithmetic leads into them.
        let tables = Ranges::new(if program.family == ControllerFamily::Iec { areas(|_| true) } else { Vec::new() });
        let mut changeable = gaps(&tables, program.memory.len());
        changeable.extend(reached_by_code(program).filter(|range| tables.contains(range.start)));

        let mut retentive: Vec<RetentiveValue> = (program.retentive.iter())
            .map(|kept| RetentiveValue {
                name: kept.name.clone(),
                type_name: "BYTES".into(),
                range: span(kept.offset, kept.size),
                clock_reading: None,
            })
            .collect();
        let (mut retentive_offsets, mut stopwatches) = (BTreeSet::new(), BTreeSet::new());
        _ = program.leaves(|leaf| {
            let range = leaf.place.range();
            match leaf.role {
                Role::Input => inputs.push(range.clone()),
                Role::Output => outputs.push(range.clone()),
                _ => {}
            }
            if tables.contains(range.start) {
                changeable.push(range.clone());
            }
            if leaf.place.format == Format::Stopwatch {
                stopwatches.insert(range.start);
            }
            if leaf.retain && retentive_offsets.insert(range.start) {
                retentive.push(RetentiveValue::leaf(leaf));
            }
            ControlFlow::<()>::Continue(())
        });
        let mut retentive_ranges: Vec<Range<usize>> = retentive.iter().map(|kept| kept.range.clone()).collect();
        retentive_ranges.dedup_by(|later, earlier| {
            let joins = later.start == earlier.end;
            earlier.end = if joins { later.end } else { earlier.end };
            joins
        });
        let within_memory = |range: Range<usize>| range.start..range.end.min(program.memory.len());
        Self {
            inputs: Ranges::new(inputs),
            outputs: Ranges::new(outputs),
            changeable: Ranges::new(changeable.into_iter().map(within_memory).collect()),
            retentive,
            retentive_ranges,
            retentive_stopwatches: stopwatches.intersection(&retentive_offsets).copied().collect(),
            stopwatches: stopwatches.into_iter().collect(),
        }
    }
}

fn gaps(ranges: &Ranges, length: usize) -> Vec<Range<usize>> {
    let starts = std::iter::once(0).chain(ranges.iter().map(|range| range.end));
    let ends = ranges.iter().map(|range| range.start).chain([length]);
    starts.zip(ends).filter(|(start, end)| start < end).map(|(start, end)| start..end).collect()
}

/// The fixed addresses that the code stores to, and every constant that could be a reference to a scalar.
fn reached_by_code(program: &Program) -> impl Iterator<Item = Range<usize>> {
    program.functions.iter().flat_map(|function| {
        function.body.iter().filter_map(|instruction| {
            let (offset, size) = match instruction.op {
                Op::Store { to: Addr { base: None, offset }, format, .. } => (offset, format.size()),
                Op::Copy { to: Addr { base: None, offset }, size, .. } => (offset, size),
                Op::Tick { cell: Addr { base: None, offset }, .. } => (offset, STOPWATCH_SIZE),
                Op::Const { dst, bits } if function.type_of(dst) == Scalar::U32 => (bits as u32, Scalar::U64.size()),
                _ => return None,
            };
            Some(offset as usize..offset as usize + size as usize)
        })
    })
}
