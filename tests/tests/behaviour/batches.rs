//! Many items at once.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use dp_core::{Cache, Rule, Stale, policy};
use dp_tests::{ran, take_log};

use crate::expenses::*;

fn ids<'a>(expenses: impl IntoIterator<Item = &'a Expense>) -> Vec<u64> {
    expenses.into_iter().map(|expense| expense.id).collect()
}

#[tokio::test]
async fn a_list_keeps_its_order_and_calls_each_loader_once_with_distinct_keys() {
    let (cache, expenses) = (cache(), Vec::from_iter((0..1000).rev().map(expense)));
    let readable = ExpensePolicy::for_user(&cache, &Employee(1)).filter(ExpenseAbility::Read, &expenses).await.unwrap();
    assert_eq!(ids(readable), ids(expenses.iter().filter(|it| it.author == 1 || it.id % 5 % 2 == 1)));
    assert_eq!(take_calls(&cache), [("report", 5), ("manager_id", 2)]);
}

#[tokio::test]
async fn a_loader_gets_only_the_items_that_are_still_undecided_and_not_cached() {
    let (cache, user) = (cache(), Employee(0));
    let list = ExpensePolicy::for_user(&cache, &user);
    assert_eq!(list.filter(ExpenseAbility::Edit, (0..70).map(expense)).await.unwrap().len(), 9);
    assert_eq!(list.filter(ExpenseAbility::Edit, (0..84).map(expense)).await.unwrap().len(), 10);
    assert_eq!(take_calls(&cache), [("on_hold", 10), ("on_hold", 2)]);
}

#[tokio::test]
async fn a_single_check_uses_the_same_loader_and_shares_its_rows() {
    let (cache, user) = (cache(), Employee(1));
    assert!(ExpensePolicy::bind(&cache, &user, &expense(3)).can_approve().await.unwrap());
    assert!(ExpensePolicy::bind(&cache, &user, &expense(13)).can_approve().await.unwrap());
    assert_eq!(take_calls(&cache), [("report", 1), ("manager_id", 1)]);

    let list = ExpensePolicy::for_user(&cache, &user);
    assert_eq!(list.filter(ReportAbility::Approve, (0..20).map(expense)).await.unwrap().len(), 8);
    assert_eq!(take_calls(&cache), [("report", 4), ("manager_id", 1)]);

    cache.invalidate(Stale::function(ReportFunction::ManagerId)).unwrap();
    assert!(ExpensePolicy::bind(&cache, &user, &expense(3)).can_approve().await.unwrap());
    assert!(take_calls(&cache).contains(&("manager_id", 1)));
}

#[tokio::test]
async fn many_users_for_one_subject_batch_a_fact_that_rests_on_another() {
    let (cache, expense) = (cache(), expense(3));
    let auditors =
        ExpensePolicy::for_subject(&cache, &expense).filter(ExpenseAbility::Audit, (0..6).map(Employee)).await;
    assert_eq!(auditors.unwrap(), [1, 3, 5].map(Employee));
    assert_eq!(take_calls(&cache), [("report", 1), ("seat", 6)]);
    assert!(
        ExpensePolicy::for_subject(&cache, None).filter(ExpenseAbility::Read, [Employee(3)]).await.unwrap().is_empty()
    );
}

#[tokio::test]
async fn every_allowed_ability_of_a_page_takes_one_call_for_each_loader() {
    let (page, user, together) = (Vec::from_iter((0..50).map(expense)), Employee(1), cache());
    let allowed = ExpensePolicy::for_user(&together, &user).allowed_abilities(&page).await.unwrap();
    let calls = take_calls(&together);
    assert_eq!(calls.len(), HashSet::<_>::from_iter(calls.iter().map(|(name, _)| name)).len(), "{calls:?}");
    for (expense, allowed) in page.iter().zip(allowed) {
        assert_eq!(allowed, ExpensePolicy::bind(&cache(), &user, expense).allowed_abilities().await.unwrap());
    }

    let some =
        ExpensePolicy::for_user(&together, &user).allowed_among(&[ExpenseAbility::Edit], &page[..2]).await.unwrap();
    assert_eq!((some[0].names(), some[1].names()), (&[][..], &["edit"][..]));
}

#[tokio::test]
async fn the_largest_batch_can_be_set() {
    let (cache, expenses) = (cache(), (0..25).map(|id| Expense { author: 0, ..expense(id) }));
    let editable =
        ExpensePolicy::for_user(&cache, &Employee(0)).max_batch(10).filter(ExpenseAbility::Edit, expenses).await;
    assert_eq!(editable.unwrap().len(), 22);
    assert_eq!(take_calls(&cache), [("on_hold", 10), ("on_hold", 10), ("on_hold", 5)]);
}

#[tokio::test]
async fn a_missing_row_or_key_is_absent_and_never_a_neighbours() {
    let expenses = [Some(1), Some(101), None, Some(3), Some(2)]
        .into_iter()
        .zip(0..)
        .map(|(report, id)| Expense { report, ..expense(id) });
    let cache = cache();
    let approvable =
        ExpensePolicy::for_user(&cache, &Employee(1)).filter(ReportAbility::Approve, expenses).await.unwrap();
    assert_eq!(ids(&approvable), [0, 3]);
    assert_eq!(take_calls(&cache)[0], ("report", 4));
}

#[tokio::test]
async fn a_failed_loader_fails_the_whole_call_and_leaves_the_cache_usable() {
    let (cache, expenses) = (cache(), [expense(1), Expense { report: Some(666), ..expense(2) }]);
    let list = ExpensePolicy::for_user(&cache, &Employee(1));
    assert_eq!(list.filter(ExpenseAbility::Read, &expenses).await.unwrap_err().function(), Some("report"));
    assert_eq!(list.filter(ExpenseAbility::Read, &expenses[..1]).await.unwrap().len(), 1);
}

#[tokio::test]
async fn async_conditions_without_a_loader_run_with_bounded_concurrency() {
    let cache = cache();
    let list = ExpensePolicy::for_user(&cache, &Employee(1)).concurrency(4);
    assert_eq!(list.filter(ExpenseAbility::Print, (0..100).map(expense)).await.unwrap().len(), 50);
    assert_eq!(cache.context().most_running.load(Ordering::Relaxed), 4);
    assert_eq!(take_calls(&cache), [("active", 1)]);
}

#[tokio::test]
async fn the_shared_side_is_preferred_without_being_asked() {
    let cache = cache();
    let printable =
        ExpensePolicy::for_user(&cache, &Employee(6)).filter(ExpenseAbility::Print, (0..9).map(expense)).await;
    assert!(printable.unwrap().is_empty());
    assert_eq!(cache.context().most_running.load(Ordering::Relaxed), 0, "no receipt was looked up");

    let printers =
        ExpensePolicy::for_subject(&cache, &expense(2)).filter(ExpenseAbility::Print, (0..5).map(Employee)).await;
    assert!(printers.unwrap().is_empty());
    assert_eq!(take_calls(&cache), [("active", 1)], "only for the first list");
}

#[tokio::test(flavor = "multi_thread")]
async fn lists_that_overlap_in_opposite_orders_on_one_cache_all_finish() {
    for _ in 0..20 {
        let cache = Arc::new(cache());
        let spawn = |number: u64| {
            let (cache, ids) =
                (cache.clone(), (0..60).map(move |id| if number.is_multiple_of(2) { id } else { 59 - id }));
            tokio::spawn(async move {
                ExpensePolicy::for_user(&cache, &Employee(1)).allowed_abilities(ids.map(expense)).await
            })
        };
        for task in Vec::from_iter((0..4).map(spawn)) {
            let allowed = task.await.unwrap().unwrap();
            assert_eq!(allowed.iter().filter(|allowed| allowed.contains(ReportAbility::Approve)).count(), 24);
        }
    }
}

struct ShelfPolicy;

#[policy(user = u8, subject = u32)]
impl ShelfPolicy {
    #[condition(score = 0)]
    fn own(book: &u32) -> bool {
        book.is_multiple_of(2)
    }

    #[fact(score = 50, batch = |book: &u32| *book)]
    fn lender(books: &[u32]) -> HashMap<u32, u8> {
        ran("lender", books.iter().map(|&book| (book, 1)).collect())
    }

    #[condition(likelihood = 0.01)]
    fn lent(lender: &Option<u8>, user: &u8) -> bool {
        *lender == Some(*user)
    }

    #[condition(score = 10, likelihood = 0.01, batch = |book: &u32| *book)]
    fn recalled(books: &[u32]) -> HashSet<u32> {
        ran("recalled", books.iter().copied().filter(|&book| book < 4).collect())
    }

    #[rule(enable(read))]
    const HOLDS: Rule = own | lent;

    #[rule(prevent(read))]
    const RECALLED: Rule = recalled;
}

#[test]
fn a_loader_that_other_items_may_come_to_need_waits_for_them_in_a_blocking_policy_too() {
    assert_eq!(ShelfPolicy::for_user(&Cache::new(), &1).filter(ShelfAbility::Read, 0..8), [4, 5, 6, 7]);
    assert_eq!(take_log(), ["lender", "recalled"]);
}

#[test]
fn a_long_list_in_any_order_leaves_its_answers_in_the_cache() {
    let orders: [fn(u32) -> u32; 4] = [|n| n, |n| 999 - n, |n| n * 7 % 1000, |n| n / 2];
    for order in orders {
        let (cache, books) = (Cache::new(), Vec::from_iter((0..1000).map(order)));
        let expected = Vec::from_iter(books.iter().filter(|&&book| book >= 4));
        assert_eq!(ShelfPolicy::for_user(&cache, &1).filter(ShelfAbility::Read, &books), expected);
        let keys = cache.keys();
        assert_eq!(ShelfPolicy::for_user(&cache, &1).filter(ShelfAbility::Read, &books), expected);
        assert!(books.iter().all(|book| ShelfPolicy::bind(&cache, &1, book).can_read() == (*book >= 4)));
        assert_eq!((take_log(), cache.keys()), (vec!["lender", "recalled"], keys));
    }
}

#[tokio::test]
async fn a_list_that_meets_an_invalidation_still_answers_and_keeps_nothing_stale() {
    struct LoanPolicy;

    #[policy(user = u8, subject = u32, context = AtomicBool, async)]
    impl LoanPolicy {
        #[fact(batch = |book: &u32| *book)]
        async fn loan(is_lent: &AtomicBool, books: &[u32]) -> HashMap<u32, ()> {
            let loans = books.iter().filter(|_| is_lent.load(Ordering::Relaxed)).map(|&book| (book, ())).collect();
            tokio::task::yield_now().await;
            loans
        }

        #[condition]
        fn lent(loan: &Option<()>) -> bool {
            loan.is_some()
        }

        #[rule(enable(read))]
        const LENT: Rule = lent;
    }

    for stale in [Stale::function(LoanFunction::Loan), Stale::everything()] {
        let cache = Cache::with_context(AtomicBool::new(true));
        let list = LoanPolicy::for_user(&cache, &1);
        let (during, ()) = tokio::join!(list.filter(LoanAbility::Read, 0..3), async {
            cache.context().store(false, Ordering::Relaxed);
            cache.invalidate(stale).unwrap();
        });
        assert_eq!((during, list.filter(LoanAbility::Read, 0..3).await), (vec![], vec![]));
    }
}

#[test]
fn an_item_that_occurs_twice_gets_the_same_answer_twice() {
    assert_eq!(ShelfPolicy::for_user(&Cache::new(), &1).filter(ShelfAbility::Read, [5, 1, 5, 1]), [5, 5]);
    assert_eq!(take_log(), ["lender", "recalled"]);
}

#[tokio::test]
async fn lists_that_overlap_in_time_load_each_row_once() {
    let (cache, user) = (cache(), Employee(1));
    let list = ExpensePolicy::for_user(&cache, &user);
    let (first, second) = tokio::join!(
        list.filter(ReportAbility::Approve, (0..4).map(expense)),
        list.filter(ReportAbility::Approve, (7..10).map(expense))
    );
    assert_eq!((ids(&first.unwrap()), ids(&second.unwrap())), (vec![1, 3], vec![8]));
    assert_eq!(take_calls(&cache).iter().filter(|(name, _)| *name == "report").map(|(_, keys)| keys).sum::<usize>(), 5);
}

#[tokio::test]
async fn a_list_loads_the_rows_that_a_cancelled_one_had_begun() {
    let (cache, user) = (cache(), Employee(1));
    let list = ExpensePolicy::for_user(&cache, &user);
    let [mut first, mut second] = [(); 2].map(|()| Box::pin(list.filter(ReportAbility::Approve, (0..5).map(expense))));
    assert!(futures_util::poll!(&mut first).is_pending() && futures_util::poll!(&mut second).is_pending());
    drop(first);
    assert_eq!(ids(&second.await.unwrap()), [1, 3]);
}

#[test]
fn a_list_that_goes_forward_in_parts_keeps_every_answer_in_its_place() {
    let kept =
        ShelfPolicy::for_user(&Cache::new(), &1).max_batch(usize::MAX).filter(ShelfAbility::Read, (0..140_000).rev());
    assert!(kept.into_iter().eq((4..140_000).rev()));
    assert_eq!(take_log(), ["lender", "recalled", "lender", "recalled"]);
}
