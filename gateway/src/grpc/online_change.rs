//! Translates LoadProgram, the call that makes an online change, and tells the streams that a change ends.

use fieldsim_proto::v1 as pb;
use futures::StreamExt;
use tonic::Status;

use super::Answers;
use crate::service::{OnlineChangeReport, Operator, ProgramText, TagService};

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
        kept: change.carried_over as u32,
        added: listed(&change.added),
        dropped: listed(&change.dropped),
        warnings,
    })
}

/// A stream of probes ends with the run or with its program. This adds ABORTED to one that ends while the run goes on.
pub fn explain_end_of_probes(
    service: TagService,
    answers: Answers<pb::SubscribeProbesResponse>,
) -> Answers<pb::SubscribeProbesResponse> {
    let reason = futures::stream::once(async move {
        service.clock().await.ok()?;
        Some(Err(Status::aborted("the program was changed, and has other probes; call GetView and subscribe again")))
    });
    answers.chain(reason.filter_map(std::future::ready)).boxed()
}
