//! A batched check against eager loading, with loaders that cost next to nothing.

use std::collections::{HashMap, HashSet};
use std::hint::black_box;

use dp_core::{Cache, Error, Rule, policy};
use futures_util::{TryStreamExt, stream};
use harness::{Contender, print_figure, race, ready};

use crate::ledger::{Card, Department, Expense, Ledger, Report, User};

const USER: User = User { id: 7 };

pub struct ExpensePolicy;

#[policy(user = User, subject = Expense, context = Ledger, async)]
impl ExpensePolicy {
    #[fact(batch = |expense: &Expense| expense.report)]
    async fn report(ledger: &Ledger, ids: &[u64]) -> HashMap<u64, Report> {
        ledger.reports.load(ids)
    }

    #[fact(batch = |expense: &Expense| expense.card)]
    async fn card(ledger: &Ledger, ids: &[u64]) -> HashMap<u64, Card> {
        ledger.cards.load(ids)
    }

    #[fact(batch = |expense: &Expense| expense.department)]
    async fn department(ledger: &Ledger, ids: &[u64]) -> HashMap<u64, Department> {
        ledger.departments.load(ids)
    }

    #[condition(score = 0)]
    fn submitter(user: &User, expense: &Expense) -> bool {
        expense.submitter == user.id
    }

    #[condition]
    fn approver(user: &User, report: &Option<Report>) -> bool {
        report.as_ref().is_some_and(|report| report.approver == user.id)
    }

    #[condition]
    fn card_holder(user: &User, card: &Option<Card>) -> bool {
        card.as_ref().is_some_and(|card| card.holder == user.id)
    }

    #[condition]
    fn auditor(user: &User, department: &Option<Department>) -> bool {
        department.as_ref().is_some_and(|department| department.auditor == user.id)
    }

    #[condition]
    fn confidential(department: &Option<Department>) -> bool {
        department.as_ref().is_some_and(|department| department.confidential)
    }

    #[rule(enable(read))]
    const INVOLVED: Rule = submitter | approver | card_holder | auditor;

    #[rule(prevent(read))]
    const CONFIDENTIAL: Rule = confidential & !submitter;
}

fn by_hand(ledger: &Ledger) -> Vec<&Expense> {
    let distinct = |key: fn(&Expense) -> Option<u64>| {
        Vec::from_iter(HashSet::<u64>::from_iter(ledger.expenses.iter().filter_map(key)))
    };
    let reports = ledger.reports.load(&distinct(|expense| Some(expense.report)));
    let cards = ledger.cards.load(&distinct(|expense| expense.card));
    let departments = ledger.departments.load(&distinct(|expense| Some(expense.department)));
    let may_read = |expense: &&Expense| {
        let department = &departments[&expense.department];
        expense.submitter == USER.id
            || !department.confidential
                && (department.auditor == USER.id
                    || reports[&expense.report].approver == USER.id
                    || expense.card.is_some_and(|card| cards[&card].holder == USER.id))
    };
    ledger.expenses.iter().filter(may_read).collect()
}

fn batched(ledger: &Ledger) -> Vec<&Expense> {
    let cache = Cache::with_context(ledger);
    ready(ExpensePolicy::for_user(&cache, &USER).max_batch(usize::MAX).filter(ExpenseAbility::Read, &ledger.expenses))
}

fn streamed(ledger: &Ledger) -> Vec<&Expense> {
    let (cache, expenses) = (Cache::with_context(ledger), stream::iter(ledger.expenses.iter().map(Ok::<_, Error>)));
    let readable = ExpensePolicy::for_user(&cache, &USER).filter_stream(ExpenseAbility::Read, expenses);
    ready(readable.try_collect()).expect("no loader fails")
}

fn field(ledger: &Ledger) -> [Contender<'_, bool>; 3] {
    [contender("hand", ledger, by_hand), contender("batch", ledger, batched), contender("stream", ledger, streamed)]
}

fn contender<'a>(name: &'static str, ledger: &'a Ledger, filter: fn(&Ledger) -> Vec<&Expense>) -> Contender<'a, bool> {
    Contender::per_pass(name, ledger.expenses.len(), move |answers| {
        answers.fill(false);
        filter(black_box(ledger)).into_iter().for_each(|expense| answers[expense.id as usize] = true);
    })
}

pub fn print_figures() {
    let ledger = Ledger::generate(100_000);
    let [ours, eager] = [batched, by_hand].map(|filter| {
        filter(&ledger);
        ledger.take_usage()
    });
    assert!(ours.iter().zip(eager).all(|(ours, eager)| ours.1 <= eager.1), "a loader got more keys than eager loading");
    print_figure("loader_calls_100k", ours.iter().map(|(calls, _)| *calls as f64).sum());
    print_figure("eager_loader_calls_100k", eager.iter().map(|(calls, _)| *calls as f64).sum());
    print_figure("keys_100k", ours.iter().map(|(_, keys)| *keys as f64).sum());
    print_figure("eager_keys_100k", eager.iter().map(|(_, keys)| *keys as f64).sum());

    let small = race(&mut field(&ledger));
    small.print_nanoseconds();
    small.print_ratio("batch", "hand");

    let mut shuffled = Ledger::generate(100_000);
    fastrand::Rng::with_seed(1).shuffle(&mut shuffled.expenses);
    let unordered = race(&mut [contender("hand", &shuffled, by_hand), contender("shuffled", &shuffled, batched)]);
    unordered.print_ratio("shuffled", "hand");

    let million = Ledger::generate(1_000_000);
    let large = race(&mut field(&million));
    for (figure, contender) in [("growth_10x", "batch"), ("stream_growth_10x", "stream"), ("hand_growth_10x", "hand")] {
        print_figure(figure, 10.0 * large.of(contender) / small.of(contender));
    }
    let peak = |run: &dyn Fn()| allocation_counter::measure(run).bytes_max as f64 / 1e6;
    print_figure("peak_megabytes_100k", peak(&|| drop(batched(&ledger))));
    print_figure("peak_megabytes_1m", peak(&|| drop(batched(&million))));
    print_figure("stream_peak_megabytes_1m", peak(&|| drop(streamed(&million))));
}
