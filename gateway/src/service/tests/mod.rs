//! Tests of the service on a live plant of one PLC, with no protocol in front of it. The clock is paused, and is
//! stepped.

mod interleaving;
mod model;

use std::sync::atomic::{AtomicBool, Ordering};

use fieldsim_core::{Diagnostics, SimTime, Sources, Value};
use fieldsim_sim::{Factory, RunOptions, Simulation};

use super::*;
use crate::live::{Quality, Speed};

const PROGRAM: &str = "PROGRAM main
VAR pump AT %MW0 : INT; heater AT %MW1 : INT; END_VAR
VAR setpoint : INT; (* Keg pressure [bar] *) END_VAR
VAR CONSTANT size : INT := 50; END_VAR
pump := 1; heater := 2;
END_PROGRAM";

/// A running service, which stops its run when it is dropped.
struct Rig {
    service: TagService,
}

impl Rig {
    async fn start() -> Self {
        Self::with_files(&[("p.st", PROGRAM)]).await
    }

    /// Starts the plant that the first of the files describes, and runs its first scan.
    async fn with_files(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let path = folder.path().join(files[0].0);
        let plant = fieldsim_topology::load(&path, &mut Sources::new(), &mut Diagnostics::new()).unwrap();
        let simulation = Simulation::new(&Factory::new(Arc::new(plant), RunOptions::default()), 0, None);
        let (live, _thread) = Live::start(simulation, Speed::Max, None).unwrap();
        let rig = Self { service: TagService::new(live) };
        rig.scan().await;
        rig
    }

    fn operator(&self) -> Operator {
        self.service.operator(Caller { address: None, rights: Rights::Operate }).unwrap()
    }

    async fn scan(&self) {
        self.operator().step(None).await.unwrap();
    }

    async fn read(&self, tag: &str) -> (Value, Quality) {
        let (_, sample) = self.service.read(vec![tag.into()]).await.unwrap().samples.remove(0);
        (sample.value, sample.quality)
    }

    async fn browse(&self, query: BrowseQuery) -> Vec<String> {
        self.service.browse(query).await.unwrap().tags.into_iter().map(|found| found.tag.name).collect()
    }

    /// Makes an online change in which `pump` and `heater` have each other's address.
    async fn swap_addresses(&self) {
        let text = PROGRAM.replace("pump AT %MW0", "pump AT %MW1").replace("heater AT %MW1", "heater AT %MW0");
        self.operator().change_online("plc".into(), vec![ProgramText { path: "p.st".into(), text }]).await.unwrap();
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.service.live.stop();
    }
}

fn set(tag: &str, text: &str) -> Assignment {
    Assignment { tag: tag.into(), value: NewValue::Text(text.into()) }
}

fn refusal<T>(outcome: Result<T, ServiceError>) -> Option<ErrorKind> {
    outcome.err().map(|error| error.kind)
}

#[tokio::test]
async fn a_caller_who_may_only_read_is_no_operator() {
    let rig = Rig::start().await;
    let reader = Caller { address: None, rights: Rights::Read };
    assert_eq!(refusal(rig.service.operator(reader)), Some(ErrorKind::Denied));
}

#[tokio::test]
async fn a_write_to_a_paused_plant_is_pending_until_the_next_scan() {
    let rig = Rig::start().await;
    assert!(rig.operator().write(vec![set("plc.setpoint", "7")]).await.unwrap().pending);
    assert_eq!(rig.read("plc.setpoint").await, (Value::Int(0), Quality::Good));
    rig.scan().await;
    assert_eq!(rig.read("plc.setpoint").await, (Value::Int(7), Quality::Good));
}

#[tokio::test]
async fn a_batch_with_one_bad_assignment_changes_nothing() {
    let rig = Rig::start().await;
    for (bad, kind) in [
        (set("plc.nothing", "1"), ErrorKind::NotFound),
        (set("plc.size", "1"), ErrorKind::ReadOnly),
        (set("plc.pump", "40000"), ErrorKind::OutOfRange),
        (set("plc.pump", "many"), ErrorKind::Invalid),
    ] {
        let batch = vec![set("plc.setpoint", "7"), bad];
        assert_eq!(refusal(rig.operator().write(batch.clone()).await), Some(kind.clone()));
        assert_eq!(refusal(rig.operator().force(batch).await), Some(kind));
    }
    rig.scan().await;
    assert_eq!(rig.read("plc.setpoint").await, (Value::Int(0), Quality::Good));
}

#[tokio::test]
async fn a_request_has_at_least_one_tag_and_no_more_than_the_limit() {
    let rig = Rig::start().await;
    assert_eq!(refusal(rig.service.read(Vec::new()).await), Some(ErrorKind::Invalid));
    let too_many = vec![set("plc.setpoint", "1"); names::MAX_TAGS + 1];
    assert_eq!(refusal(rig.operator().write(too_many).await), Some(ErrorKind::Limit));
}

#[tokio::test]
async fn a_force_holds_against_the_program_until_it_is_released() {
    let rig = Rig::start().await;
    rig.operator().force(vec![set("plc.pump", "777")]).await.unwrap();
    rig.scan().await;
    assert_eq!(rig.read("plc.pump").await, (Value::Int(777), Quality::Forced));
    rig.operator().release(vec!["plc.p*".into()]).await.unwrap();
    rig.scan().await;
    assert_eq!(rig.read("plc.pump").await, (Value::Int(1), Quality::Good));
}

#[tokio::test]
async fn browsing_for_forced_tags_applies_the_other_conditions_too() {
    let rig = Rig::start().await;
    rig.operator().force(vec![set("plc.pump", "5"), set("plc.setpoint", "5")]).await.unwrap();
    let forced = |pattern: &str, search: &str| BrowseQuery {
        pattern: pattern.into(),
        search: search.into(),
        forced_only: true,
        ..BrowseQuery::default()
    };
    assert_eq!(rig.browse(forced("plc", "")).await.len(), 2);
    assert_eq!(rig.browse(forced("*.%MW?", "")).await, ["plc.pump"]);
    assert_eq!(rig.browse(forced("", "PRESSURE")).await, ["plc.setpoint"]);
    assert_eq!(rig.browse(forced("plc.heater", "")).await, [""; 0]);
}

#[tokio::test]
async fn the_second_page_goes_on_where_the_first_ended() {
    let rig = Rig::start().await;
    let all = rig.browse(BrowseQuery::default()).await;
    let first = rig.service.browse(BrowseQuery { page_size: Some(2), ..BrowseQuery::default() }).await.unwrap();
    assert_eq!((first.tags.len(), first.next_offset), (2, Some(2)));
    assert_eq!(rig.browse(BrowseQuery { offset: 2, ..BrowseQuery::default() }).await, all[2..]);
}

#[tokio::test]
async fn a_subscription_and_the_history_both_have_a_change() {
    let rig = Rig::start().await;
    let names = || vec!["plc.setpoint".to_owned()];
    let mut subscription = rig.service.subscribe(names(), SubscribeOptions::default()).await.unwrap();
    assert!(subscription.next().await.unwrap().snapshot);
    let written = rig.operator().write(vec![set("plc.setpoint", "7")]).await.unwrap();
    rig.scan().await;

    let (_, change) = subscription.next().await.unwrap().samples.remove(0);
    assert_eq!((change.time, &change.value), (written.time, &Value::Int(7)));
    let (_, history) = rig.service.history(names(), SimTime::ZERO, Some(1)).await.unwrap().histories.remove(0);
    assert_eq!(history.samples, [change]);
}

#[tokio::test]
async fn subscriptions_of_all_kinds_share_one_limit() {
    let rig = Rig::start().await;
    let mut open = Vec::new();
    for _ in 0..streams::MAX_STREAMS {
        open.push(rig.service.subscribe_alarms().await.unwrap());
    }
    let subscribe = || rig.service.subscribe(vec!["plc.pump".into()], SubscribeOptions::default());
    assert_eq!(refusal(subscribe().await), Some(ErrorKind::Limit));
    open.pop();
    assert_eq!(refusal(subscribe().await), None);
}

#[tokio::test]
async fn a_program_that_does_not_compile_leaves_the_plant_as_it_is() {
    let rig = Rig::start().await;
    let version = rig.service.plant_version();
    let broken = ProgramText { path: "p.st".into(), text: "PROGRAM main oops".into() };
    assert_eq!(refusal(rig.operator().change_online("plc".into(), vec![broken]).await), Some(ErrorKind::Invalid));
    assert_eq!(rig.service.plant_version(), version);
}

#[tokio::test]
async fn a_name_is_resolved_again_if_an_online_change_overtakes_the_call() {
    let rig = &Rig::start().await;
    let is_first_try = &AtomicBool::new(true);
    let force = |live: Live, tag| async move {
        if is_first_try.swap(false, Ordering::Relaxed) {
            rig.swap_addresses().await;
        }
        live.force(vec![(tag, Value::Int(777))]).await
    };
    rig.service.with_names(|plant| names::find_tag(plant, "plc.pump"), force).await.unwrap();
    rig.scan().await;
    assert_eq!(rig.read("plc.pump").await, (Value::Int(777), Quality::Forced));
    assert_eq!(rig.read("plc.heater").await, (Value::Int(2), Quality::Good));
}

#[tokio::test]
async fn a_force_and_a_pending_write_end_when_their_variable_becomes_a_constant() {
    let rig = Rig::start().await;
    rig.operator().force(vec![set("plc.setpoint", "5")]).await.unwrap();
    rig.operator().write(vec![set("plc.setpoint", "6")]).await.unwrap();
    let text = PROGRAM.replace("VAR setpoint : INT", "VAR CONSTANT setpoint : INT := 3");
    rig.operator().change_online("plc".into(), vec![ProgramText { path: "p.st".into(), text }]).await.unwrap();
    rig.scan().await;
    assert_eq!(rig.read("plc.setpoint").await, (Value::Int(3), Quality::Good));
}

#[tokio::test]
async fn an_online_change_whose_caller_goes_while_it_waits_for_its_turn_is_not_made() {
    let rig = Rig::start().await;
    let version = rig.service.plant_version();
    let turn = rig.service.online_change_lock.lock().await;
    assert!(futures::FutureExt::now_or_never(rig.swap_addresses()).is_none());
    tokio::task::yield_now().await;
    drop(turn);
    rig.swap_addresses().await;
    assert_eq!(rig.service.plant_version(), version + 1);
}
