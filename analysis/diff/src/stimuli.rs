//! Random inputs. Each run has its own pace and its own leanings, so that between them the runs press buttons
//! quickly, hold interlocks closed, and wait out long timers.

use fieldsim_core::{DataType, Random, SimDuration, SimTime, Value};

use super::{Pairing, Setting};

const MAX_SETTINGS: usize = 1000;
/// How likely a BOOL is to be on: a push button, a switch, or a contact that is normally closed.
const LEANINGS: [f64; 3] = [0.15, 0.5, 0.9];
/// Numbers are drawn below one of these, or else from their whole range.
const MAGNITUDES: [u64; 4] = [10, 100, 1000, 32768];

pub(super) fn draw(random: &mut Random, pairing: &Pairing, scan: SimDuration, duration: SimDuration) -> Vec<Setting> {
    let (inputs, named) = (&pairing.inputs, pairing.named_inputs);
    let types: Vec<&DataType> =
        inputs.iter().filter_map(|pair| pair.iter().flatten().next()).map(|tag| &tag.info.data_type).collect();
    let leanings: Vec<f64> = types.iter().map(|_| LEANINGS[random.below(3) as usize]).collect();
    let scans = duration.nanos() / scan.nanos().max(1);
    // A pause lasts up to two to the power of this many scans.
    let pace = 1 + random.below((scans / 4).max(1).ilog2().into());
    let mut current: Vec<Value> = types.iter().map(|data_type| data_type.zero()).collect();
    let (mut settings, mut now) = (Vec::new(), 0);
    for draw in 0..types.len().min(1) * (types.len() + 4 * MAX_SETTINGS) {
        // The few inputs that a program names must not be lost among the many that it might reach.
        let among = if (1..types.len()).contains(&named) && random.chance(0.75) { named } else { types.len() };
        let input = if draw < types.len() { draw } else { random.below(among as u64) as usize };
        let value = value(random, types[input], leanings[input]);
        if value == current[input] {
            continue;
        }
        if draw >= types.len() && !random.chance(0.1) {
            let longest = 1 << random.below(pace + 1);
            now += 1 + random.below(longest);
        }
        if now >= scans || settings.len() >= types.len() + MAX_SETTINGS {
            break;
        }
        current[input] = value.clone();
        settings.push(Setting { at: SimTime::ZERO + scan * now, input, value });
    }
    settings
}

fn value(random: &mut Random, data_type: &DataType, leaning: f64) -> Value {
    let magnitude = MAGNITUDES.get(random.below(MAGNITUDES.len() as u64 + 1) as usize).copied();
    let real = |random: &mut Random| match magnitude {
        Some(limit) => random.below(8 * limit) as f64 / 8.0,
        None => -(random.below(8000) as f64) / 8.0,
    };
    match (data_type, data_type.scalar()) {
        (DataType::Bool, _) => Value::Bool(random.chance(leaning)),
        (DataType::Real, _) => Value::Real(real(random) as f32),
        (DataType::Lreal, _) => Value::Lreal(real(random)),
        (DataType::Time, _) => Value::Int(1_000_000 * random.below(magnitude.unwrap_or(1)) as i64),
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
