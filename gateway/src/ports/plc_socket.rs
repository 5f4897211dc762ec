//! A PLC's own Modbus TCP socket. It answers any unit at once, from a copy of the PLC's tables as its last scan left
//! them, and passes writes on to the next scan.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use fieldsim_core::{TagId, UnitId, Value};
use fieldsim_fieldbus::modbus::{Entry, OwnWrites, Refusal, RegisterMap, Request, mbap};
use fieldsim_plc::SystemTag;
use tokio::net::TcpListener;

use super::clients::{self, ClientLog, Disconnect, ModbusServer};
use crate::live::{Filter, Live, LiveError, Subscription, WatchTarget, WriteQueue};

struct Server {
    map: Arc<RegisterMap>,
    image: Mutex<Image>,
    queue: WriteQueue,
}

/// The copy of the PLC's tables, and the clients' writes that the PLC has not taken yet.
///
/// Requests are numbered. Until the scan that takes a write is over, reads get the written value from `own_writes`, so
/// a client always reads back what it has written.
struct Image {
    subscription: Subscription,
    /// A value for each entry of the map, and last whether the PLC has power.
    copies: Vec<Value>,
    /// The writes that the copies don't show yet, each stamped with the number of its request.
    own_writes: OwnWrites<u64>,
    /// The number of requests so far.
    requests: u64,
}

impl Image {
    /// Brings the copies up to date, and forgets the writes that they now show.
    fn refresh(&mut self, queue: &WriteQueue) {
        let update = self.subscription.take();
        for (position, sample) in update.samples {
            self.copies[position] = sample.value;
        }
        if let Some(request) = queue.newly_taken(update.time) {
            self.own_writes.settle(request);
        }
    }
}

impl Server {
    /// Locks the image and brings it up to date.
    fn image(&self) -> MutexGuard<'_, Image> {
        let mut image = self.image.lock().unwrap_or_else(PoisonError::into_inner);
        image.refresh(&self.queue);
        image
    }
}

impl ModbusServer for Server {
    async fn answer(&self, frame: &[u8], reply: &mut Vec<u8>, log: &ClientLog) -> Result<(), Disconnect> {
        let (header, pdu) = mbap::decode(frame).ok_or(Disconnect::NOT_MODBUS)?;
        let Image { copies, own_writes, requests, .. } = &mut *self.image();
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
        self.queue.push(*requests, writes);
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
    let image = Mutex::new(Image { subscription, copies, own_writes: OwnWrites::default(), requests: 0 });
    let server = Arc::new(Server { map, image, queue: WriteQueue::default() });
    Ok(async move {
        tokio::select! {
            () = clients::serve(listener, server.clone(), owner) => {}
            () = server.queue.pass_on(&live, unit) => {}
        }
    })
}
