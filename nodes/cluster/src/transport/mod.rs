//! What coordinators and workers share: where they meet (`endpoint`), their zenoh sessions (`session`, `retry`,
//! `threads`), orders and answers of any size (`conversation`, `pieces`), and the translation of cluster.proto's
//! messages (`hello`, `assignment`, `codec`).

pub(crate) mod assignment;
pub(crate) mod codec;
pub(crate) mod conversation;
pub(crate) mod endpoint;
pub(crate) mod hello;
mod pieces;
pub(crate) mod retry;
pub(crate) mod session;
pub(crate) mod threads;
