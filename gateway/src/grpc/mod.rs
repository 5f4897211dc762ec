//! The adapter from the `fieldsim.v1.Gateway` gRPC service to the tag service.
//!
//! It translates messages, and refuses only those that contradict themselves. Every rule about the plant is the tag
//! service's. This file dispatches, and each group of calls is translated in a file of its own, as the protos are
//! split.

mod alarms;
mod clock;
mod deadline;
mod describe;
mod frames;
mod online_change;
mod program;
mod status;
mod tags;
mod values;

use fieldsim_proto::v1 as pb;
use fieldsim_proto::v1::gateway_server::Gateway;
use futures::stream::BoxStream;
use tonic::{Request, Response, Status};

pub use self::deadline::Deadline;
use crate::service::{Caller, Operator, Rights, TagService};

/// Implements the gRPC service. Whoever serves it puts a [`Caller`] into the extensions of each request.
#[derive(Clone)]
pub struct GrpcAdapter {
    service: TagService,
}

impl GrpcAdapter {
    pub fn new(service: TagService) -> Self {
        Self { service }
    }

    /// Every call that changes the plant or its clock starts with this. A request without a caller may change nothing.
    fn operator<T>(&self, request: &Request<T>) -> Result<Operator, Status> {
        let unknown = Caller { address: None, rights: Rights::Read };
        Ok(self.service.operator(request.extensions().get().copied().unwrap_or(unknown))?)
    }

    fn clock_reply(&self, clock: crate::live::Clock) -> Reply<pb::Clock> {
        Ok(Response::new(clock::encode(clock, self.service.plant_version())))
    }
}

type Reply<T> = Result<Response<T>, Status>;

/// The answers of a streaming call. Each is made only when the connection can take it.
type Answers<T> = BoxStream<'static, Result<T, Status>>;

/// Makes a streaming call, whose stream lasts no longer than the request's deadline.
async fn stream<In, Out: Send + 'static, Opening>(
    request: Request<In>,
    open: impl FnOnce(In) -> Opening,
) -> Reply<Answers<Out>>
where
    Opening: Future<Output = Result<Answers<Out>, Status>>,
{
    let deadline = request.extensions().get().copied();
    let answers = open(request.into_inner()).await?;
    Ok(Response::new(deadline::limit(answers, deadline)))
}

/// Reads a limit for which the protos let 0 mean that the client sets none.
fn optional_limit(limit: u32) -> Option<usize> {
    if limit == 0 { None } else { Some(limit as usize) }
}

#[tonic::async_trait]
impl Gateway for GrpcAdapter {
    async fn describe(&self, request: Request<pb::DescribeRequest>) -> Reply<pb::Plant> {
        let may_operate = self.operator(&request).is_ok();
        describe::describe(&self.service, may_operate).await.map(Response::new)
    }

    async fn browse(&self, request: Request<pb::BrowseRequest>) -> Reply<pb::BrowseResponse> {
        tags::browse(&self.service, request.into_inner()).await.map(Response::new)
    }

    async fn read(&self, request: Request<pb::ReadRequest>) -> Reply<pb::ReadResponse> {
        tags::read(&self.service, request.into_inner()).await.map(Response::new)
    }

    async fn write(&self, request: Request<pb::WriteRequest>) -> Reply<pb::WriteResponse> {
        tags::write(self.operator(&request)?, request.into_inner()).await.map(Response::new)
    }

    type SubscribeStream = Answers<pb::SubscribeResponse>;

    async fn subscribe(&self, request: Request<pb::SubscribeRequest>) -> Reply<Self::SubscribeStream> {
        stream(request, |request| tags::subscribe(&self.service, request)).await
    }

    async fn read_history(&self, request: Request<pb::ReadHistoryRequest>) -> Reply<pb::ReadHistoryResponse> {
        tags::history(&self.service, request.into_inner()).await.map(Response::new)
    }

    async fn force(&self, request: Request<pb::WriteRequest>) -> Reply<pb::WriteResponse> {
        tags::force(self.operator(&request)?, request.into_inner()).await.map(Response::new)
    }

    async fn release(&self, request: Request<pb::ReleaseRequest>) -> Reply<pb::WriteResponse> {
        tags::release(self.operator(&request)?, request.into_inner()).await.map(Response::new)
    }

    async fn list_forces(&self, _: Request<pb::ListForcesRequest>) -> Reply<pb::ListForcesResponse> {
        tags::list_forces(&self.service).await.map(Response::new)
    }

    async fn list_alarms(&self, request: Request<pb::ListAlarmsRequest>) -> Reply<pb::ListAlarmsResponse> {
        alarms::list(&self.service, request.into_inner()).await.map(Response::new)
    }

    type SubscribeAlarmsStream = Answers<pb::SubscribeAlarmsResponse>;

    async fn subscribe_alarms(
        &self,
        request: Request<pb::SubscribeAlarmsRequest>,
    ) -> Reply<Self::SubscribeAlarmsStream> {
        stream(request, |_| alarms::subscribe(&self.service)).await
    }

    async fn acknowledge_alarms(
        &self,
        request: Request<pb::AcknowledgeAlarmsRequest>,
    ) -> Reply<pb::AcknowledgeAlarmsResponse> {
        alarms::acknowledge(self.operator(&request)?, request.into_inner()).await.map(Response::new)
    }

    type SubscribeFramesStream = Answers<pb::SubscribeFramesResponse>;

    async fn subscribe_frames(
        &self,
        request: Request<pb::SubscribeFramesRequest>,
    ) -> Reply<Self::SubscribeFramesStream> {
        stream(request, |request| frames::subscribe(&self.service, request)).await
    }

    async fn load_program(&self, request: Request<pb::LoadProgramRequest>) -> Reply<pb::LoadProgramResponse> {
        online_change::load_program(self.operator(&request)?, request.into_inner()).await.map(Response::new)
    }

    async fn list_views(&self, request: Request<pb::ListViewsRequest>) -> Reply<pb::ListViewsResponse> {
        program::list_views(&self.service, request.into_inner()).await.map(Response::new)
    }

    async fn get_view(&self, request: Request<pb::GetViewRequest>) -> Reply<pb::View> {
        program::get_view(&self.service, request.into_inner()).await.map(Response::new)
    }

    type SubscribeProbesStream = Answers<pb::SubscribeProbesResponse>;

    async fn subscribe_probes(
        &self,
        request: Request<pb::SubscribeProbesRequest>,
    ) -> Reply<Self::SubscribeProbesStream> {
        let open = |request| async {
            let answers = program::subscribe_probes(&self.service, request).await?;
            Ok(online_change::explain_end_of_probes(self.service.clone(), answers))
        };
        stream(request, open).await
    }

    async fn get_clock(&self, _: Request<pb::GetClockRequest>) -> Reply<pb::Clock> {
        self.clock_reply(self.service.clock().await?)
    }

    async fn pause(&self, request: Request<pb::PauseRequest>) -> Reply<pb::Clock> {
        self.clock_reply(self.operator(&request)?.pause().await?)
    }

    async fn resume(&self, request: Request<pb::ResumeRequest>) -> Reply<pb::Clock> {
        self.clock_reply(self.operator(&request)?.resume().await?)
    }

    async fn set_speed(&self, request: Request<pb::SetSpeedRequest>) -> Reply<pb::Clock> {
        self.clock_reply(clock::set_speed(self.operator(&request)?, request.into_inner()).await?)
    }

    async fn step(&self, request: Request<pb::StepRequest>) -> Reply<pb::Clock> {
        self.clock_reply(clock::step(self.operator(&request)?, request.into_inner()).await?)
    }

    async fn advance(&self, request: Request<pb::AdvanceRequest>) -> Reply<pb::Clock> {
        self.clock_reply(clock::advance(self.operator(&request)?, request.into_inner()).await?)
    }
}
