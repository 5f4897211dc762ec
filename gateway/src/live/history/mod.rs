//! The recent changes of the tags that the gateway watches. Subscriptions and history are both read from them.
//!
//! A `target` says what is watched. The `watchlist` picks those tags' changes out of each round's events, and gives
//! each a `quality`. It writes them, once, to the `buffer`. Every subscriber reads the buffer at its own pace through a
//! `cursor`, so a slow one never holds up the plant.

mod buffer;
mod cursor;
mod default_tags;
mod quality;
mod target;
mod watchlist;

pub use buffer::History;
pub(super) use buffer::{SeriesId, SharedBuffer};
pub(super) use cursor::Cursors;
pub use cursor::{Filter, Update};
pub(super) use default_tags::default_history_tags;
pub(super) use quality::overlap;
pub(super) use target::Watch;
pub use target::WatchTarget;
pub(super) use watchlist::Watchlist;
