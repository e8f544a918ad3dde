//! Runs requests on the generated policies.

use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering};

use dp_core::{Cache, Rule, policy};
use gem_cases::{Check, Request, holds};

// Defines `CHECKERS`, in the order of the cases.
include!(concat!(env!("OUT_DIR"), "/policies.rs"));

pub type Checker = fn(&Cache<Meter>, &Check) -> bool;

/// The policies of one case, without and with `likelihood` hints.
pub struct Checkers {
    pub plain: Checker,
    pub hinted: Checker,
}

/// Gives conditions their values, and adds up their scores.
pub struct Meter {
    world: u32,
    work: AtomicU64,
}

impl Meter {
    fn run(&self, score: u64, salt: u32, percent: u32, user: u64, subject: u32) -> bool {
        self.work.fetch_add(score, Ordering::Relaxed);
        holds(self.world, salt, percent, user, subject)
    }
}

/// Fills in an answer for each check, and returns the work.
pub fn run(checker: Checker, requests: &[Request], answers: &mut [bool]) -> u64 {
    let (mut answers, mut work) = (answers.iter_mut(), 0);
    for request in black_box(requests) {
        let cache = Cache::with_context(Meter { world: request.world, work: AtomicU64::new(0) });
        for (check, answer) in request.checks.iter().zip(&mut answers) {
            *answer = checker(&cache, check);
        }
        work += cache.context().work.load(Ordering::Relaxed);
    }
    work
}
