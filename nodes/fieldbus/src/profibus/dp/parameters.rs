//! What a slave makes of a Set_Prm: the faults for which it refuses one, and the wishes that it accepts but can't meet.

use fieldsim_core::SimDuration;

use crate::profibus::Device;
use crate::profibus::dp::{SetPrm, WatchdogBase, dpv1, request, status};

/// The bits of the DP-V1 status that turn on something which is not simulated.
const NOT_SIMULATED: [(u32, &str); 4] = [
    (dpv1::DPV1_ENABLE, "DPV1_Enable"),
    (dpv1::PUBLISHER_ENABLE, "Publisher_Enable"),
    (dpv1::CHECK_CFG_MODE, "Check_Cfg_Mode"),
    (dpv1::ISOM_REQ, "IsoM_Req"),
];

/// Why a slave turns its master down.
pub(super) struct Rejection {
    /// The status bits for the next diagnosis.
    pub fault: u16,
    /// What the user is told, after the slave's name.
    pub warning: String,
}

/// Checks that a Set_Prm is meant for that device, and asks for nothing that it cannot do.
pub(super) fn check(prm: &SetPrm, device: &Device) -> Result<(), Rejection> {
    if prm.ident != device.ident {
        let idents = format!("0x{:04X} in the master's parameters and 0x{:04X} in the slave", prm.ident, device.ident);
        let warning = format!("reports Prm_Fault: the ident is {idents}");
        return Err(Rejection { fault: status::PRM_FAULT, warning });
    }
    if prm.watchdog(WatchdogBase::TenMillis) == Some(SimDuration::ZERO) {
        let warning = "reports Prm_Fault: the watchdog is on, with a factor of zero".into();
        return Err(Rejection { fault: status::PRM_FAULT, warning });
    }
    for (mode, bit, is_supported) in
        [("Sync", request::SYNC, device.can_sync), ("Freeze", request::FREEZE, device.can_freeze)]
    {
        if prm.requests & bit != 0 && !is_supported {
            let warning = format!("reports Not_Supported: its master asks for {mode} mode, which it lacks");
            return Err(Rejection { fault: status::NOT_SUPPORTED, warning });
        }
    }
    Ok(())
}

/// A warning for each thing in an accepted Set_Prm that has no effect here, but might on a real device.
pub(super) fn unmet_wishes(prm: &SetPrm, device: &Device) -> Vec<String> {
    let mut warnings = Vec::new();
    let reserved = prm.requests & request::RESERVED;
    if reserved != 0 {
        warnings.push(format!("ignores the reserved bits 0x{reserved:02X} in the first byte of Set_Prm: clear them"));
    }
    let count = prm.user.len();
    if let Some(limit) = device.max_user_parameters.filter(|&limit| count > limit) {
        warnings.push(format!(
            "takes {count} bytes of user parameters, but a real one would not: its Max_User_Prm_Data_Len is {limit}"
        ));
    }
    // A device that has no parameters of its own can only have been sent those of DP-V1.
    let has_status = device.is_dpv1 || (device.user_parameters.is_empty() && count >= dpv1::SIZE);
    if !has_status {
        return warnings;
    }
    if device.watchdog_base(prm.user) != WatchdogBase::asked_by(prm.user)
        && let Some(time) = prm.watchdog(WatchdogBase::TenMillis)
    {
        warnings.push(format!(
            "ignores WD_Base_1ms in Set_Prm, so its watchdog takes {time}: that base needs a GSD file with \
             WD_Base_1ms_supp=1"
        ));
    }
    let ignored = NOT_SIMULATED.iter().filter(|(bit, _)| dpv1::status(prm.user) & bit != 0);
    let names: Vec<&str> = ignored.map(|&(_, name)| name).collect();
    if !names.is_empty() {
        warnings.push(format!("ignores {} in Set_Prm: it works as a DP-V0 slave", names.join(", ")));
    }
    warnings
}
