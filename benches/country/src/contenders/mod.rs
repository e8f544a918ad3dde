//! The ways to answer `enter_country`.
//!
//! dp carries the whole policy. The others get only the rules that bear on `enter_country`, so
//! none of them spends time passing over the rules of other abilities.

pub mod dp;
pub mod hand;

#[cfg(feature = "peers")]
mod casbin;
#[cfg(feature = "peers")]
mod cedar;
#[cfg(feature = "peers")]
mod gatehouse;

use harness::Contender;

use crate::world::World;

#[cfg(feature = "peers")]
pub fn peers(world: &'static World) -> Vec<Contender<'static, bool>> {
    vec![gatehouse::contender(world), cedar::contender(world), casbin::contender(world)]
}

#[cfg(not(feature = "peers"))]
pub fn peers(_: &'static World) -> Vec<Contender<'static, bool>> {
    Vec::new()
}
