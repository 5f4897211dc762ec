//! The `fieldsim.v1.Gateway` service. This file only dispatches: each group of calls has its own.

mod alarms;
mod browse;
mod clock;
mod describe;
mod frames;
mod names;
mod online_change;
mod program;
mod read;
mod status;
mod streams;
mod values;
mod write;

use std::sync::Arc;

use fieldsim_proto::v1 as pb;
use fieldsim_proto::v1::gateway_server::Gateway;
use tokio::sync::Mutex;
use tonic::{Request, Response, Status};

use self::streams::Answers;
pub use self::streams::Streams;
use crate::http::Caller;
use crate::live::Live;

#[derive(Clone)]
pub struct Api {
    live: Live,
    streams: Streams,
    /// Held while a program is loaded, since each is compared with the one before.
    loading: Arc<Mutex<()>>,
}

impl Api {
    pub fn new(live: Live, streams: Streams) -> Self {
        Self { live, streams, loading: Arc::default() }
    }
}

type Reply<T> = Result<Response<T>, Status>;

/// Every call that changes the plant or its clock starts with this.
fn operator<T>(request: Request<T>) -> Result<(Caller, T), Status> {
    match request.extensions().get::<Caller>() {
        Some(&caller) if caller.is_operator => Ok((caller, request.into_inner())),
        _ => Err(Status::permission_denied("this token is read-only, and the call needs the operator's")),
    }
}

/// Every change runs as a task of its own, so a caller that hangs up can't come between it and its line in the log.
async fn to_the_end<T: Send + 'static>(change: impl Future<Output = Result<T, Status>> + Send + 'static) -> Reply<T> {
    tokio::spawn(change).await.map_err(|error| Status::internal(error.to_string()))?.map(Response::new)
}

#[tonic::async_trait]
impl Gateway for Api {
    async fn describe(&self, request: Request<pb::DescribeRequest>) -> Reply<pb::Plant> {
        describe::describe(self, operator(request).is_ok()).await.map(Response::new)
    }

    async fn browse(&self, request: Request<pb::BrowseRequest>) -> Reply<pb::BrowseResponse> {
        browse::browse(self, request.into_inner()).await.map(Response::new)
    }

    async fn read(&self, request: Request<pb::ReadRequest>) -> Reply<pb::ReadResponse> {
        read::read(self, request.into_inner()).await.map(Response::new)
    }

    async fn write(&self, request: Request<pb::WriteRequest>) -> Reply<pb::WriteResponse> {
        to_the_end(write::write(self.clone(), operator(request)?)).await
    }

    type SubscribeStream = Answers<pb::SubscribeResponse>;

    async fn subscribe(&self, request: Request<pb::SubscribeRequest>) -> Reply<Self::SubscribeStream> {
        read::subscribe(self, request.into_inner()).await.map(Response::new)
    }

    async fn read_history(&self, request: Request<pb::ReadHistoryRequest>) -> Reply<pb::ReadHistoryResponse> {
        read::history(self, request.into_inner()).await.map(Response::new)
    }

    async fn force(&self, request: Request<pb::WriteRequest>) -> Reply<pb::WriteResponse> {
        to_the_end(write::force(self.clone(), operator(request)?)).await
    }

    async fn release(&self, request: Request<pb::ReleaseRequest>) -> Reply<pb::WriteResponse> {
        to_the_end(write::release(self.clone(), operator(request)?)).await
    }

    async fn list_forces(&self, _: Request<pb::ListForcesRequest>) -> Reply<pb::ListForcesResponse> {
        write::list_forces(self).await.map(Response::new)
    }

    async fn list_alarms(&self, request: Request<pb::ListAlarmsRequest>) -> Reply<pb::ListAlarmsResponse> {
        alarms::list(self, request.into_inner()).await.map(Response::new)
    }

    type SubscribeAlarmsStream = Answers<pb::SubscribeAlarmsResponse>;

    async fn subscribe_alarms(&self, _: Request<pb::SubscribeAlarmsRequest>) -> Reply<Self::SubscribeAlarmsStream> {
        alarms::subscribe(self).await.map(Response::new)
    }

    async fn acknowledge_alarms(
        &self,
        request: Request<pb::AcknowledgeAlarmsRequest>,
    ) -> Reply<pb::AcknowledgeAlarmsResponse> {
        to_the_end(alarms::acknowledge(self.clone(), operator(request)?)).await
    }

    type SubscribeFramesStream = Answers<pb::SubscribeFramesResponse>;

    async fn subscribe_frames(
        &self,
        request: Request<pb::SubscribeFramesRequest>,
    ) -> Reply<Self::SubscribeFramesStream> {
        frames::subscribe(self, request.into_inner()).await.map(Response::new)
    }

    async fn load_program(&self, request: Request<pb::LoadProgramRequest>) -> Reply<pb::LoadProgramResponse> {
        to_the_end(online_change::load(self.clone(), operator(request)?)).await
    }

    async fn list_views(&self, request: Request<pb::ListViewsRequest>) -> Reply<pb::ListViewsResponse> {
        program::list(self, request.into_inner()).await.map(Response::new)
    }

    async fn get_view(&self, request: Request<pb::GetViewRequest>) -> Reply<pb::View> {
        program::get(self, request.into_inner()).await.map(Response::new)
    }

    type SubscribeProbesStream = Answers<pb::SubscribeProbesResponse>;

    async fn subscribe_probes(
        &self,
        request: Request<pb::SubscribeProbesRequest>,
    ) -> Reply<Self::SubscribeProbesStream> {
        program::subscribe(self, request.into_inner()).await.map(Response::new)
    }

    async fn get_clock(&self, _: Request<pb::GetClockRequest>) -> Reply<pb::Clock> {
        Ok(Response::new(self.show_clock(self.live.clock().await?)))
    }

    async fn pause(&self, request: Request<pb::PauseRequest>) -> Reply<pb::Clock> {
        to_the_end(clock::pause(self.clone(), operator(request)?.0)).await
    }

    async fn resume(&self, request: Request<pb::ResumeRequest>) -> Reply<pb::Clock> {
        to_the_end(clock::resume(self.clone(), operator(request)?.0)).await
    }

    async fn set_speed(&self, request: Request<pb::SetSpeedRequest>) -> Reply<pb::Clock> {
        to_the_end(clock::set_speed(self.clone(), operator(request)?)).await
    }

    async fn step(&self, request: Request<pb::StepRequest>) -> Reply<pb::Clock> {
        to_the_end(clock::step(self.clone(), operator(request)?)).await
    }

    async fn advance(&self, request: Request<pb::AdvanceRequest>) -> Reply<pb::Clock> {
        to_the_end(clock::advance(self.clone(), operator(request)?)).await
    }
}
