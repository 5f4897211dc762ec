//! The function codes whose polls have rules of their own, as the Modbus application protocol numbers them.

pub(super) const READ_COILS: u8 = 1;
pub(super) const READ_DISCRETE_INPUTS: u8 = 2;
pub(super) const READ_HOLDING_REGISTERS: u8 = 3;
pub(super) const READ_INPUT_REGISTERS: u8 = 4;
pub(super) const WRITE_COIL: u8 = 5;
pub(super) const WRITE_REGISTER: u8 = 6;
pub(super) const WRITE_COILS: u8 = 15;
pub(super) const MASK_WRITE_REGISTER: u8 = 22;
pub(super) const READ_WRITE_REGISTERS: u8 = 23;

/// Whether the reply to that function carries values.
pub(super) fn reads(function: u8) -> bool {
    matches!(
        function,
        READ_COILS | READ_DISCRETE_INPUTS | READ_HOLDING_REGISTERS | READ_INPUT_REGISTERS | READ_WRITE_REGISTERS
    )
}
