//! The primary behind the sentinels dies, hangs or is replaced.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Waker};
use std::time::Duration;

use dp_core::Stale;
use dp_redis::RedisStore;

use super::load::Load;
use super::revoke;
use super::topologies::Sentinels;
use crate::app::Answer::{Cached, Computed};
use crate::app::{Db, ask_async, cache, remember, request};
use crate::throwaway::{eventually, open};

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_primary_is_killed_under_load_and_its_replica_lacks_invalidations() {
    let mut group = Sentinels::start(None);
    let load = Load::on(group.stores());
    group.replica.fall_behind();
    load.goes_on();
    group.primary.kill();
    group.sentinels.iter().for_each(|sentinel| sentinel.tell("SENTINEL SET dp down-after-milliseconds 1500"));
    eventually(|| group.replica.reports("role:master"));
    load.goes_on();
    // It comes back as a primary.
    group.primary.start();
    load.finish();
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_failover_by_hand_leaves_two_primaries_under_load() {
    let group = Sentinels::start(None);
    let load = Load::on(group.stores());
    group.fail_over();
    load.reaches(&group.replica);
    load.finish();
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_store_that_was_idle_during_a_failover_neither_reads_nor_invalidates_on_the_old_primary() {
    let group = Sentinels::start(None);
    let [reader, writer, busy] = group.stores();
    remember(&reader, true);
    remember(&writer, true);
    group.fail_over();
    group.replica.tell("FLUSHALL");
    eventually(|| revoke(&busy, 7).is_ok() && !group.replica.keys("/dp/tag/*").is_empty());
    assert_eq!(request(&reader, false), Computed(false));

    remember(&busy, false);
    eventually(|| revoke(&writer, 7).is_ok());
    assert_eq!(request(&busy, true), Computed(true));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn the_late_reply_of_a_primary_that_was_paused_and_replaced_is_not_believed() {
    let group = Sentinels::start(None);
    let patient = RedisStore::open_sentinel([group.sentinels[0].address()], "dp").unwrap().with_timeout(Duration::MAX);
    let (patient, [_, other, _]) = (Arc::new(patient), group.stores());
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    eventually(|| runtime.block_on(ask_async(&cache(&patient, Db::says(true)), "ann", "red")) == Cached(true));

    group.primary.signal("STOP");
    let held_up = cache(&patient, Db::says(false));
    let mut lookup = pin!(ask_async(&held_up, "ann", "red"));
    assert!(lookup.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending());
    group.fail_over();
    eventually(|| cache(&other, Db::says(false)).invalidate(Stale::everything()).is_ok());
    group.primary.signal("CONT");
    assert_eq!(runtime.block_on(lookup), Computed(false));
    remember(&patient, false);
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn the_primary_is_used_only_while_a_majority_of_the_sentinels_answers() {
    let mut group = Sentinels::start(None);
    let [store, ..] = group.stores();
    remember(&store, true);
    // The only one that the store was told of.
    group.sentinels[0].kill();
    eventually(|| revoke(&store, 8).is_ok());

    group.sentinels[1].signal("STOP");
    eventually(|| request(&store, true) == Computed(true));
    let parts = ["no majority of the 3 known servers".to_owned(), format!(":{}: no reply", group.sentinels[1].port)];
    eventually(|| revoke(&store, 8).is_err_and(|cause| parts.iter().all(|part| cause.contains(part))));
    group.sentinels[1].signal("CONT");
    eventually(|| request(&store, false) == Cached(true));

    // A process that has not yet changed to `open_sentinel`.
    revoke(&Arc::new(open(&group.primary.address())), 7).unwrap();
    assert_eq!(request(&store, false), Computed(false));

    let misnamed = super::impatient(RedisStore::open_sentinel([group.sentinels[2].address()], "pd"));
    eventually(|| revoke(&misnamed, 7).unwrap_err().contains("No such master with that name"));
}
