//! Seeded expenses, and the three tables that their policy needs, in memory.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use dp_core::PolicySubject;
use fastrand::Rng;

pub const USERS: u64 = 20;
const DEPARTMENTS: u64 = 200;
const EXPENSES_PER_REPORT: u64 = 5;
const EXPENSES_PER_CARD: u64 = 20;

#[derive(PolicySubject)]
pub struct User {
    pub id: u64,
}

#[derive(PolicySubject)]
pub struct Expense {
    pub id: u64,
    pub submitter: u64,
    pub report: u64,
    pub card: Option<u64>,
    pub department: u64,
}

#[derive(Clone)]
pub struct Report {
    pub approver: u64,
}

#[derive(Clone)]
pub struct Card {
    pub holder: u64,
}

#[derive(Clone)]
pub struct Department {
    pub auditor: u64,
    pub confidential: bool,
}

pub struct Table<Row> {
    rows: Vec<Row>,
    calls: AtomicUsize,
    keys: AtomicUsize,
}

pub struct Ledger {
    pub expenses: Vec<Expense>,
    pub reports: Table<Report>,
    pub cards: Table<Card>,
    pub departments: Table<Department>,
}

impl<Row: Clone> Table<Row> {
    fn generate(count: u64, row: impl FnMut() -> Row) -> Self {
        Self { rows: std::iter::repeat_with(row).take(count as usize).collect(), calls: 0.into(), keys: 0.into() }
    }

    /// The loader that both contenders use.
    pub fn load(&self, ids: &[u64]) -> HashMap<u64, Row> {
        self.calls.fetch_add(1, Ordering::Relaxed);
        self.keys.fetch_add(ids.len(), Ordering::Relaxed);
        ids.iter().map(|&id| (id, self.rows[id as usize].clone())).collect()
    }

    /// A line for each row: its id, then `columns`.
    pub fn csv(&self, columns: impl Fn(&Row) -> String) -> String {
        self.rows.iter().enumerate().map(|(id, row)| format!("{id},{}\n", columns(row))).collect()
    }

    fn take_usage(&self) -> (usize, usize) {
        (self.calls.swap(0, Ordering::Relaxed), self.keys.swap(0, Ordering::Relaxed))
    }
}

impl Ledger {
    pub fn generate(expenses: u64) -> Self {
        let mut rng = Rng::with_seed(1);
        let (reports, cards) = (expenses / EXPENSES_PER_REPORT, expenses / EXPENSES_PER_CARD);
        let expense = |id: u64| Expense {
            id,
            submitter: rng.u64(..USERS),
            report: rng.u64(..reports),
            card: rng.bool().then(|| rng.u64(..cards)),
            department: rng.u64(..DEPARTMENTS),
        };
        Self {
            expenses: (0..expenses).map(expense).collect(),
            reports: Table::generate(reports, || Report { approver: rng.u64(..USERS) }),
            cards: Table::generate(cards, || Card { holder: rng.u64(..USERS) }),
            departments: Table::generate(DEPARTMENTS, || Department {
                auditor: rng.u64(..USERS),
                confidential: rng.u8(..10) == 0,
            }),
        }
    }

    /// The calls and the keys of each table since the last time.
    pub fn take_usage(&self) -> [(usize, usize); 3] {
        [self.reports.take_usage(), self.cards.take_usage(), self.departments.take_usage()]
    }
}
