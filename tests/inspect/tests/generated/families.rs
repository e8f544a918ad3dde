//! The random policies.

#![allow(warnings, clippy::all, reason = "random expressions are not tidy")]

use std::collections::HashSet;

use dp_core::logic::Model;
use dp_core::table::{Declaration, Table};
use dp_core::{Cache, Policy, Rule, policy};
use dp_inspect::Inspector;

use crate::world::{Node, World};

pub struct Names;

#[policy(user = u8, abilities(a0, a1, a2, a3))]
impl Names {}

/// An expression, answered with real checks.
pub type Claim = fn(&World, &Cache<&'static World>, &Node) -> bool;

pub struct Family {
    pub depth: usize,
    pub relations_recur: bool,
    pub table: &'static Table,
    pub inspect: fn(usize) -> Result<Inspector, dp_inspect::Error>,
    pub model: fn(usize) -> Result<Model, dp_core::Error>,
    pub declaration: fn() -> Declaration,
    pub can: fn(&World, &Cache<&'static World>, &Node, NamesAbility) -> bool,
    /// The same for a record of `Other`.
    pub other_can: fn(&World, &Cache<&'static World>, &Node, NamesAbility) -> bool,
    /// Whether the assumptions hold on every subject.
    pub assumed: Claim,
    pub invariants: &'static [(&'static str, Claim)],
}

include!(concat!(env!("OUT_DIR"), "/families.rs"));
