//! A policy with batch loaders, which several modules test.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use dp_core::{Cache, PolicySubject, Rule, policy};

use crate::errors::DbError;

#[derive(PolicySubject, Debug, PartialEq)]
pub struct Employee(pub u64);

#[derive(PolicySubject, Debug, Clone, PartialEq)]
pub struct Expense {
    pub id: u64,
    pub author: u64,
    pub report: Option<u64>,
}

#[derive(PolicySubject)]
pub struct Report {
    id: u64,
    team: u64,
}

/// Reports from 100 up do not exist, and 666 cannot be read. Employee `n` manages team `n`. Every tenth
/// expense is on hold.
#[derive(Default)]
pub struct Db {
    pub calls: Mutex<Vec<(&'static str, usize)>>,
    running: AtomicUsize,
    pub most_running: AtomicUsize,
}

impl Db {
    fn note(&self, name: &'static str, keys: usize) {
        self.calls.lock().unwrap().push((name, keys));
    }
}

pub fn cache() -> Cache<Db> {
    Cache::default()
}

pub fn take_calls(cache: &Cache<Db>) -> Vec<(&'static str, usize)> {
    std::mem::take(&mut cache.context().calls.lock().unwrap())
}

/// Expense `n` is by employee `n % 7`, in report `n % 5`, which belongs to team `n % 5 % 2`.
pub fn expense(id: u64) -> Expense {
    Expense { id, author: id % 7, report: Some(id % 5) }
}

pub struct ReportPolicy;

#[policy(user = Employee, subject = Report, context = Db, error = DbError, async)]
impl ReportPolicy {
    #[fact(batch = |report: &Report| report.team)]
    async fn manager_id(db: &Db, teams: &[u64]) -> BTreeMap<u64, u64> {
        db.note("manager_id", teams.len());
        teams.iter().rev().map(|&team| (team, team)).collect()
    }

    #[condition]
    fn manager(manager_id: &Option<u64>, user: &Employee) -> bool {
        *manager_id == Some(user.0)
    }

    #[rule(enable(read, approve))]
    const MANAGER: Rule = manager;
}

pub struct ExpensePolicy;

#[policy(user = Employee, subject = Expense, context = Db, error = DbError, async, overrides(edit, audit, print))]
impl ExpensePolicy {
    #[delegate(policy = ReportPolicy, batch = |expense: &Expense| expense.report)]
    async fn report(db: &Db, ids: &[u64]) -> Result<HashMap<u64, Report>, DbError> {
        db.note("report", ids.len());
        tokio::task::yield_now().await;
        let rows = ids.iter().rev().filter(|&&id| id < 100).map(|&id| (id, Report { id, team: id % 2 }));
        if ids.contains(&666) { Err(DbError) } else { Ok(rows.collect()) }
    }

    #[condition(score = 0)]
    fn author(user: &Employee, expense: &Expense) -> bool {
        expense.author == user.0
    }

    #[condition(batch = |expense: &Expense| expense.id)]
    fn on_hold(ids: &[u64], db: &Db) -> HashSet<u64> {
        db.note("on_hold", ids.len());
        ids.iter().copied().filter(|id| id % 10 == 0).collect()
    }

    #[fact(batch = |user: &Employee, report: &Option<Report>| report.as_ref().map(|report| (user.0, report.team)))]
    async fn seat(db: &Db, pairs: &[(u64, u64)]) -> HashMap<(u64, u64), &'static str> {
        db.note("seat", pairs.len());
        pairs.iter().filter(|(user, team)| user % 2 == *team).map(|&pair| (pair, "auditor")).collect()
    }

    #[condition]
    fn auditor(seat: &Option<&'static str>) -> bool {
        *seat == Some("auditor")
    }

    #[condition]
    async fn active(db: &Db, user: &Employee) -> bool {
        db.note("active", 1);
        tokio::task::yield_now().await;
        user.0 != 6
    }

    #[condition]
    async fn has_receipt(db: &Db, expense: &Expense) -> bool {
        db.most_running.fetch_max(db.running.fetch_add(1, Ordering::Relaxed) + 1, Ordering::Relaxed);
        tokio::task::yield_now().await;
        db.running.fetch_sub(1, Ordering::Relaxed);
        expense.id % 2 == 1
    }

    #[rule(enable(read, edit))]
    const AUTHOR: Rule = author;

    #[rule(prevent(edit))]
    const ON_HOLD: Rule = on_hold;

    #[rule(enable(audit))]
    const AUDITOR: Rule = auditor;

    #[rule(enable(print))]
    const RECEIPT: Rule = active & has_receipt;
}
