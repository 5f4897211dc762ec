//! Whole buses, driven as the scheduler drives them.

mod bench;
mod modbus_faults;
mod modbus_global;
mod modbus_map;
mod modbus_outside;
mod modbus_polls;
mod modbus_reference;
mod modbus_serial_device;
mod profibus_bench;
mod profibus_dp;
mod profibus_freshness;
mod profibus_parameters;
mod profibus_reference;
mod profibus_ring;
mod s7_bench;
mod s7_codec;
mod s7_reference;
mod skipping;
