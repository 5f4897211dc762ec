//! Random inputs. Each run has its own pace and its own habits, so that between them the runs press buttons quickly,
//! hold interlocks closed, and wait out long timers.

use fieldsim_core::{DataType, Random, SimDuration, SimTime, Value};

use crate::{InputChange, Pairing};

/// The most changes in one run, after those that give each input its first value.
const MAX_CHANGES: usize = 1000;
/// How likely a BOOL is to be on: a push button, a switch, or a contact that is normally closed.
const CHANCES_OF_ON: [f64; 3] = [0.15, 0.5, 0.9];
/// Numbers are drawn below one of these, or else from their whole range.
const MAGNITUDES: [u64; 4] = [10, 100, 1000, 32768];
/// How likely a change is to come in the same scan as the one before.
const CHANCE_OF_SAME_SCAN: f64 = 0.1;
/// The few inputs that a program names must not be lost among the many that it might reach, so they get this share.
const SHARE_OF_NAMED_INPUTS: f64 = 0.75;

/// The inputs of one run: first a value for each input at time zero, and then changes at random scans.
pub(crate) fn draw(
    random: &mut Random,
    pairing: &Pairing,
    scan: SimDuration,
    duration: SimDuration,
) -> Vec<InputChange> {
    let tags = pairing.inputs.iter().filter_map(|pair| pair.iter().flatten().next());
    let types: Vec<&DataType> = tags.map(|tag| &tag.info.data_type).collect();
    let count = types.len();
    if count == 0 {
        return Vec::new();
    }
    let chances_of_on: Vec<f64> = types.iter().map(|_| CHANCES_OF_ON[random.below(3) as usize]).collect();
    let scans = duration.nanos() / scan.nanos().max(1);
    // A pause lasts up to two to the power of this many scans.
    let pace = 1 + random.below((scans / 4).max(1).ilog2().into());
    let has_both_sorts = (1..count).contains(&pairing.named_inputs);

    let mut current: Vec<Value> = types.iter().map(|data_type| data_type.zero()).collect();
    let mut changes = Vec::new();
    let mut scan_number = 0;
    // Many draws give an input the value that it has, so there are more draws than changes.
    for draw in 0..count + 4 * MAX_CHANGES {
        let is_first_value = draw < count;
        let among = if has_both_sorts && random.chance(SHARE_OF_NAMED_INPUTS) { pairing.named_inputs } else { count };
        let input = if is_first_value { draw } else { random.below(among as u64) as usize };
        let value = draw_value(random, types[input], chances_of_on[input]);
        if value == current[input] {
            continue;
        }
        if !is_first_value && !random.chance(CHANCE_OF_SAME_SCAN) {
            let longest_pause = 1 << random.below(pace + 1);
            scan_number += 1 + random.below(longest_pause);
        }
        if scan_number >= scans || changes.len() >= count + MAX_CHANGES {
            break;
        }
        current[input] = value.clone();
        changes.push(InputChange { at: SimTime::ZERO + scan * scan_number, input, value });
    }
    changes
}

fn draw_value(random: &mut Random, data_type: &DataType, chance_of_on: f64) -> Value {
    let magnitude = MAGNITUDES.get(random.below(MAGNITUDES.len() as u64 + 1) as usize).copied();
    // Eighths are exact in both sizes of real, so a REAL and an LREAL get the same number.
    let real = |random: &mut Random| match magnitude {
        Some(limit) => random.below(8 * limit) as f64 / 8.0,
        None => -(random.below(8000) as f64) / 8.0,
    };
    match (data_type, data_type.scalar()) {
        (DataType::Bool, _) => Value::Bool(random.chance(chance_of_on)),
        (DataType::Real, _) => Value::Real(real(random) as f32),
        (DataType::Lreal, _) => Value::Lreal(real(random)),
        (DataType::Time, _) => {
            Value::Int(SimDuration::from_millis(random.below(magnitude.unwrap_or(1))).nanos() as i64)
        }
        (DataType::Enum(enumeration), _) => {
            let member = enumeration.members.get(random.below(enumeration.members.len() as u64) as usize);
            Value::Int(member.map_or(0, |&(_, number)| number.into()))
        }
        (_, Some(scalar)) if data_type.is_integer() || data_type.is_bit_string() => {
            scalar.decode(random.below(magnitude.unwrap_or(u64::MAX)))
        }
        _ => data_type.zero(),
    }
}
