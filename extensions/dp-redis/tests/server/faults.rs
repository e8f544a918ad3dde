//! Redis is down, slow or refusing.

use std::error::Error as _;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Waker};
use std::time::Duration;

use dp_core::{ErrorKind, Stale};
use dp_redis::RedisStore;

use crate::app::Answer::{Cached, Computed};
use crate::app::{Db, ask, ask_async, cache, remember, request};
use crate::log::warnings;
use crate::throwaway::{Server, eventually, open};

#[test]
fn without_a_server_the_store_opens_the_condition_runs_and_the_fault_is_logged() {
    let server = Server::stopped();
    assert!(warnings(&server).is_empty());
    assert_eq!(request(&Arc::new(open(&server.url())), true), Computed(true));
    assert!(matches!(&warnings(&server)[..], [line] if line.contains("operation=\"get\"")));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_server_killed_during_a_check_is_used_again_once_it_is_back() {
    let (server, store) = Server::in_use();
    assert!(warnings(&server).is_empty());
    let server = Arc::new(Mutex::new(server));
    let doomed = server.clone();
    let db = Db::says(true).meanwhile(move || doomed.lock().unwrap().kill());
    assert_eq!(ask(&cache(&store, db), 7, "red"), Computed(true));
    let mut server = server.lock().unwrap();
    assert!(matches!(&warnings(&server)[..], [line] if line.contains("operation=\"put\"")));
    assert_eq!(request(&store, false), Computed(false));
    server.start(&[]);
    remember(&store, false);
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn an_invalidation_succeeds_after_the_idle_connection_was_closed() {
    let (server, store) = Server::in_use();
    remember(&store, true);
    assert!(server.run::<u32>(&["CLIENT", "KILL", "TYPE", "normal"]) > 0);
    cache(&store, Db::says(false)).invalidate(Stale::everything()).unwrap();
    assert_eq!(request(&store, false), Computed(false));
}

#[tokio::test]
#[ignore = "needs redis-server; run tests/run"]
async fn a_frozen_server_times_out_and_its_late_replies_answer_nobody() {
    let (server, _) = Server::in_use();
    let store = Arc::new(open(&server.url()).with_timeout(Duration::from_millis(300)));
    remember(&store, true);
    assert!(warnings(&server).is_empty());
    server.signal("STOP");
    assert_eq!(request(&store, false), Computed(false));
    assert_eq!(ask_async(&cache(&store, Db::says(true)), "ann", "red").await, Computed(true));
    assert!(cache(&store, Db::says(true)).invalidate_async(Stale::record(&9_u64)).await.is_err());
    assert_eq!(warnings(&server).iter().filter(|line| line.contains("no reply within 300ms")).count(), 3);
    server.signal("CONT");
    assert_eq!(ask(&cache(&store, Db::says(false)), 8, "red"), Computed(false));
    eventually(|| request(&store, false) == Cached(true));
}

#[tokio::test]
#[ignore = "needs redis-server; run tests/run"]
async fn async_lookups_writes_and_invalidations_yield_while_the_server_is_frozen() {
    let (server, store) = Server::in_use();
    let server = Arc::new(server);
    let (freezer, (frozen, is_frozen)) = (server.clone(), tokio::sync::oneshot::channel());
    let db = Db::says(true).meanwhile(move || {
        freezer.signal("STOP");
        frozen.send(()).unwrap();
    });
    let (writer, other) = (cache(&store, db), cache(&store, Db::says(true)));
    let meanwhile = async {
        is_frozen.await.unwrap();
        let mut context = Context::from_waker(Waker::noop());
        assert!(pin!(ask_async(&other, "bob", "red")).poll(&mut context).is_pending());
        assert!(pin!(other.invalidate_async(Stale::record(&9_u64))).poll(&mut context).is_pending());
        server.signal("CONT");
    };
    assert!(warnings(&server).is_empty());
    assert_eq!(tokio::join!(ask_async(&writer, "ann", "red"), meanwhile).0, Computed(true));
    assert!(warnings(&server).is_empty());
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn after_a_fault_checks_leave_redis_alone_but_invalidations_try() {
    let mut server = Server::stopped();
    assert!(warnings(&server).is_empty());
    let store = Arc::new(open(&server.url()).with_backoff(Duration::MAX));
    assert_eq!(request(&store, true), Computed(true));
    server.start(&[]);
    assert_eq!(request(&store, true), Computed(true));
    assert_eq!((server.keys("*").len(), warnings(&server).len()), (0, 1));
    cache(&store, Db::says(true)).invalidate(Stale::everything()).unwrap();
    remember(&store, true);
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn the_default_back_off_ends_by_itself() {
    let mut server = Server::stopped();
    let store = Arc::new(RedisStore::open(&server.url()).unwrap());
    assert_eq!(request(&store, true), Computed(true));
    server.start(&[]);
    remember(&store, true);
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_failed_invalidation_is_an_error_and_the_local_cache_still_forgets() {
    let (mut server, store) = Server::in_use();
    remember(&store, true);
    let cache = cache(&store, Db::says(false));
    assert_eq!(ask(&cache, 7, "red"), Cached(true));
    server.kill();
    assert_eq!(cache.invalidate(Stale::record(&7_u64)).unwrap_err().kind(), ErrorKind::Store);
    assert_eq!(ask(&cache, 7, "red"), Computed(false));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_password_is_used_and_never_shown() {
    let mut server = Server::stopped();
    server.start(&["--requirepass", "sesame"]);
    remember(&Arc::new(open(&format!("{}?pass=sesame", server.url()))), true);

    // The second server quotes the password in its refusal.
    for options in [&["--requirepass", "other"][..], &["--rename-command", "AUTH", ""]] {
        server.kill();
        server.start(options);
        let before = warnings(&server).len();
        let store = Arc::new(open(&format!("{}?pass=sesame", server.url())));
        let error = cache(&store, Db::says(true)).invalidate(Stale::everything()).unwrap_err();
        assert_eq!(warnings(&server).len(), before + 1);
        let shown = format!("{store:?} {error:?} {} {:?}", error.source().unwrap(), warnings(&server));
        assert!(!shown.contains("sesame"), "{shown}");
    }
}
