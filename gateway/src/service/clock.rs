//! Reading and controlling the clock. Each call gives the clock as it left it.

use fieldsim_core::SimDuration;

use super::error::{ErrorKind, ServiceError};
use super::{Operator, TagService, audit, names, to_completion};
use crate::live::{Clock, Speed};

impl TagService {
    pub async fn clock(&self) -> Result<Clock, ServiceError> {
        Ok(self.live.clock().await?)
    }
}

impl Operator {
    pub async fn pause(self) -> Result<Clock, ServiceError> {
        to_completion(async move {
            let clock = self.service.live.pause().await?;
            audit::record(self.caller, clock.time, "pause");
            Ok(clock)
        })
        .await
    }

    pub async fn resume(self) -> Result<Clock, ServiceError> {
        to_completion(async move {
            let clock = self.service.live.resume().await?;
            audit::record(self.caller, clock.time, "resume");
            Ok(clock)
        })
        .await
    }

    /// Sets the speed. A paused clock stays paused.
    pub async fn set_speed(self, speed: Speed) -> Result<Clock, ServiceError> {
        to_completion(async move {
            let clock = self.service.live.set_speed(speed).await?;
            audit::record(self.caller, clock.time, &format!("run {speed}"));
            Ok(clock)
        })
        .await
    }

    /// Runs to the end of a unit's next scan, and pauses. By default the unit is the one with the shortest scan.
    /// Dropping the future pauses the plant where it is.
    pub async fn step(self, unit: Option<&str>) -> Result<Clock, ServiceError> {
        let plant = self.service.original_plant();
        let only = unit.map(|name| names::find_unit(plant, name)).transpose()?;
        let candidates = plant.iter().filter(|&(id, _)| only.is_none_or(|only| only == id));
        let scans = candidates.filter_map(|(id, config)| Some((config.controller()?.scan, id)));
        let Some((scan, id)) = scans.min() else {
            let message = format!("`{}` is a bus, which has no scan", unit.unwrap_or_default());
            return Err(ServiceError::new(ErrorKind::Invalid, message));
        };
        let clock = self.service.live.step(id, scan).await?;
        audit::record_routine(self.caller, clock.time, "step");
        Ok(clock)
    }

    /// Runs on for `duration` as fast as the plant goes, and pauses. Dropping the future pauses the plant where it is.
    pub async fn advance(self, duration: SimDuration) -> Result<Clock, ServiceError> {
        let clock = self.service.live.advance(duration).await?;
        audit::record_routine(self.caller, clock.time, &format!("advance by {duration}"));
        Ok(clock)
    }
}
