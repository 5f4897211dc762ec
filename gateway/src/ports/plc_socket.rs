//! A PLC's own Modbus TCP socket. It answers any unit at once, from a copy of the PLC's tables as its last scan left
//! them, and passes writes on to the next scan.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use fieldsim_core::{Input, SimTime, Slot, TagId, UnitId, Value};
use fieldsim_fieldbus::modbus::{Entry, OwnWrites, Refusal, RegisterMap, Request, mbap};
use fieldsim_plc::SystemTag;
use tokio::net::TcpListener;
use tokio::sync::Notify;

use super::clients::{self, ClientLog, Disconnect, ModbusServer};
use crate::live::{Filter, Live, LiveError, Subscription, WatchTarget};

/// Past this many writes for one scan, more wait for the next, and only the last to each tag is kept.
const MAX_WRITES_PER_SCAN: usize = 10_000;
const RETRY_PAUSE: Duration = Duration::from_millis(5);

struct Server {
    map: Arc<RegisterMap>,
    image: Mutex<Image>,
    /// This wakes the task that passes writes on.
    written: Notify,
}

/// The copy of the PLC's tables, and the clients' writes that the PLC has not taken yet.
///
/// Requests are numbered. Until the scan that takes a write is over, reads get the written value from `own_writes`, so
/// a client always reads back what it has written.
struct Image {
    subscription: Subscription,
    /// A value for each entry of the map, and last whether the PLC has power.
    copies: Vec<Value>,
    /// The plant's time as of the copies.
    time: SimTime,
    /// The writes that the copies don't show yet, each stamped with the number of its request.
    own_writes: OwnWrites<u64>,
    /// The number of requests so far.
    requests: u64,
    /// The writes that have not been handed to the plant. Slots may overlap, so each has its request's number.
    unsent: BTreeMap<Slot, (u64, Value)>,
    /// For each batch that has been handed over, the number of its last request and the time of the scan that takes it.
    under_way: VecDeque<(u64, SimTime)>,
}

impl Image {
    /// Brings the copies up to date, and forgets the writes that they now show.
    fn refresh(&mut self) {
        let update = self.subscription.take();
        self.time = update.time;
        for (position, sample) in update.samples {
            self.copies[position] = sample.value;
        }
        while let Some((request, _)) = self.under_way.pop_front_if(|(_, scan)| *scan < update.time) {
            self.own_writes.settle(request);
        }
    }
}

impl Server {
    /// Locks the image and brings it up to date.
    fn image(&self) -> MutexGuard<'_, Image> {
        let mut image = self.image.lock().unwrap_or_else(PoisonError::into_inner);
        image.refresh();
        image
    }

    /// Hands the clients' writes to the plant, in batches and in the order of their requests, until the run ends.
    async fn pass_writes_on(&self, live: &Live, unit: UnitId) {
        // The scan that takes the latest batch, and how many writes that scan has been sent.
        let mut scan = SimTime::ZERO;
        let mut count = 0;
        loop {
            self.written.notified().await;
            while count > MAX_WRITES_PER_SCAN && self.image().time <= scan {
                tokio::time::sleep(RETRY_PAUSE).await;
            }
            let mut batch: Vec<_> = std::mem::take(&mut self.image().unsent).into_iter().collect();
            batch.sort_by_key(|(_, (request, _))| *request);
            let Some(&(_, (last, _))) = batch.last() else { continue };
            let write = |(slot, (_, value)): &(Slot, (u64, Value))| (unit, Input::Write(*slot, value.clone()));
            let taken_at = loop {
                match live.send(batch.iter().map(write).collect()).await {
                    Ok(time) => break time,
                    Err(LiveError::Ended) => return,
                    Err(_) => tokio::time::sleep(RETRY_PAUSE).await,
                }
            };
            count = if taken_at == scan { count + batch.len() } else { batch.len() };
            scan = taken_at;
            let mut image = self.image();
            image.under_way.pop_back_if(|(_, earlier)| *earlier == scan);
            image.under_way.push_back((last, scan));
        }
    }
}

impl ModbusServer for Server {
    async fn answer(&self, frame: &[u8], reply: &mut Vec<u8>, log: &ClientLog) -> Result<(), Disconnect> {
        let (header, pdu) = mbap::decode(frame).ok_or(Disconnect::NOT_MODBUS)?;
        let Image { copies, own_writes, requests, unsent, .. } = &mut *self.image();
        if !copies.last().is_some_and(Value::is_true) {
            return Err(Disconnect("the PLC has no power"));
        }
        *requests += 1;
        let mut writes = Vec::new();
        mbap::encode(header, reply, |reply| {
            let serve =
                |request| self.map.serve(&request, |entry| &copies[entry], (own_writes, *requests), &mut writes, reply);
            let function = pdu[0];
            let request = Request::decode(pdu).map_err(|exception| Refusal::Malformed { function, exception });
            if let Err(refusal) = request.and_then(serve) {
                refusal.exception().encode(function, reply);
                log.refused(refusal.exception(), refusal);
            }
        });
        if !writes.is_empty() {
            unsent.extend(writes.into_iter().map(|(slot, value)| (slot, (*requests, value))));
            self.written.notify_one();
        }
        Ok(())
    }
}

/// Starts to watch the PLC's tables, and gives the task that serves them.
pub(super) async fn prepare(
    listener: TcpListener,
    live: Live,
    unit: UnitId,
) -> Result<impl Future<Output = ()>, LiveError> {
    let plant = live.plant();
    let owner = format!("{} {}", plant.unit(unit).kind_name(), plant.unit(unit).name);
    let controller = plant.unit(unit).controller();
    let map = controller.map(|controller| controller.modbus.map(&controller.program)).unwrap_or_default();
    let slots = map.entries().iter().map(Entry::mirrored).chain([SystemTag::Power.slot()]);
    let tags: Vec<WatchTarget> = slots.map(|slot| WatchTarget::Slot(TagId { unit, slot })).collect();
    let copies = vec![Value::Bool(false); tags.len()];
    // Only the latest value of each is wanted.
    let subscription = live.watch(tags, Filter { min_interval: Some(Duration::ZERO), ..Filter::default() }).await?;
    let image = Mutex::new(Image {
        subscription,
        copies,
        time: SimTime::ZERO,
        own_writes: OwnWrites::default(),
        requests: 0,
        unsent: BTreeMap::new(),
        under_way: VecDeque::new(),
    });
    let server = Arc::new(Server { map, image, written: Notify::new() });
    Ok(async move {
        tokio::select! {
            () = clients::serve(listener, server.clone(), owner) => {}
            () = server.pass_writes_on(&live, unit) => {}
        }
    })
}
