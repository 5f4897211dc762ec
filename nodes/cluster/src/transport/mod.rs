//! What coordinators and workers share: where they meet (`endpoint`), their zenoh sessions (`session`, `retry`), and
//! the translation of cluster.proto's messages (`hello`, `assignment`, `codec`).

pub(crate) mod assignment;
pub(crate) mod codec;
pub(crate) mod endpoint;
pub(crate) mod hello;
pub(crate) mod retry;
pub(crate) mod session;
