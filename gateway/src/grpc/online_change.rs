//! Translates LoadProgram, the call that makes an online change.

use fieldsim_proto::v1 as pb;
use tonic::Status;

use crate::service::{OnlineChangeReport, Operator, ProgramText};

const MAX_NAMES_LISTED: usize = 1000;

pub async fn load_program(
    operator: Operator,
    request: pb::LoadProgramRequest,
) -> Result<pb::LoadProgramResponse, Status> {
    let texts = request.files.into_iter().map(|file| ProgramText { path: file.path, text: file.text }).collect();
    let OnlineChangeReport { applied, change, warnings } = operator.change_online(request.unit, texts).await?;
    let listed = |names: &[String]| names.iter().take(MAX_NAMES_LISTED).cloned().collect();
    Ok(pb::LoadProgramResponse {
        time_ns: applied.time.nanos(),
        pending: applied.pending,
        kept: change.kept as u32,
        added: listed(&change.added),
        dropped: listed(&change.dropped),
        warnings,
    })
}
