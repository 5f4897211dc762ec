//! LoadProgram.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use fieldsim_core::{Diagnostic, Diagnostics, MAX_FILE_SIZE, Severity, SourceFile, Sources, decode_text};
use fieldsim_proto::v1 as pb;
use fieldsim_topology::{OnlineChange, Plant};
use tonic::{Code, Status};

use super::status::refuse;
use super::{Api, names};
use crate::http::Caller;

const MAX_NAMES_LISTED: usize = 1000;
/// A status travels in a header, of which clients take 8 KiB, and in which a byte may need three.
const MAX_MESSAGE_BYTES: usize = 2000;

pub async fn load(
    api: Api,
    (caller, request): (Caller, pb::LoadProgramRequest),
) -> Result<pb::LoadProgramResponse, Status> {
    let _turn = api.loading.lock().await;
    let (change, warnings) = api.with_plant(move |plant| revise(plant, &request)).await?;
    let change = Arc::new(change);
    let applied = api.live.load(change.clone()).await?;
    let OnlineChange { plant, unit, kept, added, dropped, .. } = &*change;
    tracing::info!(
        "{caller} at {}: load a program into {}; tags: {kept} kept, {} new, {} dropped",
        applied.time,
        plant.unit(*unit).name,
        added.len(),
        dropped.len()
    );
    let [added, dropped] = [added, dropped].map(|names| names.iter().take(MAX_NAMES_LISTED).cloned().collect());
    let (time_ns, pending) = (applied.time.nanos(), applied.pending);
    Ok(pb::LoadProgramResponse { time_ns, pending, kept: *kept as u32, added, dropped, warnings })
}

fn revise(plant: &Plant, request: &pb::LoadProgramRequest) -> Result<(OnlineChange, String), Status> {
    let unit = names::unit(plant, &request.unit)?;
    let controller = (plant.unit(unit).controller())
        .ok_or_else(|| Status::invalid_argument(format!("`{}` is a bus, which has no program", request.unit)))?;
    let files: Vec<&SourceFile> = controller.files().map(|file| &**plant.sources.file(file)).collect();
    let texts = if request.files.is_empty() { read_again(&files)? } else { replace(&files, &request.files)? };
    let (mut sources, mut diagnostics) = (Sources::clone(&plant.sources), Diagnostics::new());
    let change = plant.check_online_change(unit, texts, &mut sources, &mut diagnostics);
    let said = diagnostics.render(&sources, false);
    match change {
        Some(change) => Ok((change, said)),
        None => {
            let errors = diagnostics.iter().filter(|it| it.severity == Severity::Error);
            let errors = errors.map(|error| error.render(&sources, false)).collect::<Vec<_>>().join("\n");
            let shown = &errors[..errors.floor_char_boundary(MAX_MESSAGE_BYTES)];
            let more = if shown.len() < errors.len() { "\n... `fieldsim check` shows the rest" } else { "" };
            let unit = &plant.unit(unit).name;
            Err(Status::invalid_argument(format!("`{unit}` keeps its old program:\n{shown}{more}")))
        }
    }
}

fn read_again(files: &[&SourceFile]) -> Result<Vec<String>, Status> {
    let mut disk = Sources::new();
    let texts = files.iter().map(|file| {
        let file = disk.read(&file.path).map_err(|problem| refuse(Code::FailedPrecondition, problem))?;
        Ok(disk.file(file).text.clone())
    });
    texts.collect()
}

/// A path only picks one of the unit's files, and is never opened.
fn replace(files: &[&SourceFile], given: &[pb::ProgramText]) -> Result<Vec<String>, Status> {
    let mut texts: Vec<Option<String>> = vec![None; files.len()];
    for pb::ProgramText { path, text } in given {
        names::check_length(path)?;
        let wanted = PathBuf::from(path.trim().replace('\\', "/"));
        let matching = |test: fn(&Path, &Path) -> bool| {
            Vec::from_iter((0..files.len()).filter(|&position| test(&files[position].path, &wanted)))
        };
        let (equal, ending) = (matching(|a, b| a == b), matching(|a, b| a.ends_with(b)));
        let ((&[position], _) | (_, &[position])) = (&equal[..], &ending[..]) else {
            let known: Vec<String> = files.iter().map(|file| file.path.display().to_string()).collect();
            let problem = Diagnostic::error(format!("`{path}` does not name one of the unit's files"));
            return Err(refuse(Code::NotFound, problem.hint(format!("they are {}", known.join(", ")))));
        };
        if text.len() as u64 > MAX_FILE_SIZE {
            return Err(Status::out_of_range(format!("`{path}` is over the limit of {} MiB", MAX_FILE_SIZE >> 20)));
        }
        let text = decode_text(text.as_bytes()).map_err(|why| Status::invalid_argument(format!("`{path}` {why}")))?;
        if texts[position].replace(text).is_some() {
            return Err(Status::invalid_argument(format!("`{path}` is given twice")));
        }
    }
    Ok(files.iter().zip(texts).map(|(file, text)| text.unwrap_or_else(|| file.text.clone())).collect())
}
