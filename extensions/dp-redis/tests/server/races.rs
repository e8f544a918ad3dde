//! An old answer never comes back, whatever Redis loses in between.

use std::net::TcpListener;
use std::sync::Arc;
use std::sync::mpsc::channel;

use dp_core::Stale;
use dp_redis::RedisStore;

use crate::app::Answer::{self, Cached, Computed};
use crate::app::{Db, ask, cache, remember, request};
use crate::throwaway::{Server, open, settle};

type Loss = fn(&mut Server);

const LOSSES: [(&str, Loss); 5] = [
    ("nothing", |_| {}),
    ("tags", |server| evict(server, "/dp/tag/*")),
    ("tags and horizon", |server| evict(server, "/dp/[th]*")),
    ("FLUSHALL", |server| server.run(&["FLUSHALL"])),
    ("restart", restart),
];

fn evict(server: &Server, pattern: &str) {
    for key in server.keys(pattern) {
        server.run::<()>(&["DEL", &key]);
    }
}

fn restart(server: &mut Server) {
    server.kill();
    server.start(&[]);
}

fn revoke(store: &Arc<RedisStore>) {
    cache(store, Db::says(false)).invalidate(Stale::record(&7_u64)).unwrap();
}

/// Computes "allow" while `event` happens, and then gives what the next request is told.
fn after_a_slow_allow(event: impl FnOnce(&mut Server, &Arc<RedisStore>) + Send + 'static) -> Answer {
    let (mut server, store) = Server::in_use();
    let (other, (keep, _kept)) = (Arc::new(open(&server.url())), channel());
    let db = Db::says(true).meanwhile(move || {
        event(&mut server, &other);
        keep.send(server).unwrap();
    });
    assert_eq!(ask(&cache(&store, db), 7, "red"), Computed(true));
    request(&store, false)
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_slow_computation_is_stored_if_only_other_records_changed_meanwhile() {
    let next = after_a_slow_allow(|_, store| cache(store, Db::says(true)).invalidate(Stale::record(&8_u64)).unwrap());
    assert_eq!(next, Cached(true));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_computation_that_began_before_an_invalidation_cannot_write_back() {
    for ((lost, lose), tags_come_back) in LOSSES.into_iter().flat_map(|loss| [(loss, false), (loss, true)]) {
        let next = after_a_slow_allow(move |server, store| {
            revoke(store);
            lose(server);
            if tags_come_back {
                ask(&cache(store, Db::says(false)), 7, "blue");
                ask(&cache(store, Db::says(false)), 8, "red");
            }
        });
        assert_eq!(next, Computed(false), "lost: {lost}");
    }
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_cache_that_is_older_than_an_invalidation_cannot_write() {
    for (lost, lose) in LOSSES {
        let (mut server, store) = Server::in_use();
        let old = cache(&store, Db::says(true));
        revoke(&store);
        lose(&mut server);
        settle();
        assert_eq!(ask(&old, 7, "red"), Computed(true));
        assert_eq!(request(&store, false), Computed(false), "lost: {lost}");
        remember(&store, false);
    }
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn an_invalidated_answer_stays_dead_when_its_tags_are_lost() {
    for (lost, lose) in LOSSES {
        let (mut server, store) = Server::in_use();
        remember(&store, true);
        revoke(&store);
        lose(&mut server);
        assert_eq!(request(&store, false), Computed(false), "lost: {lost}");
    }
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_restart_from_a_snapshot_does_not_undo_an_invalidation() {
    let (mut server, store) = Server::in_use();
    remember(&store, true);
    server.run::<()>(&["SAVE"]);
    revoke(&store);
    restart(&mut server);
    assert_eq!(server.keys("/dp/condition/\"acme\"*").len(), 1);
    assert_eq!(request(&store, false), Computed(false));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_replica_serves_nothing_and_its_promotion_ends_every_answer() {
    let (server, store) = Server::in_use();
    remember(&store, true);
    // This primary never answers, so the replica keeps its data and falls behind.
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    server.run::<()>(&["REPLICAOF", "127.0.0.1", &silent.local_addr().unwrap().port().to_string()]);
    assert_eq!(request(&store, false), Computed(false));
    assert!(cache(&store, Db::says(false)).invalidate(Stale::everything()).is_err());
    server.run::<()>(&["REPLICAOF", "NO", "ONE"]);
    assert_eq!(server.keys("/dp/condition/\"acme\"*").len(), 1);
    assert_eq!(request(&store, false), Computed(false));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_full_server_still_takes_an_invalidation() {
    let (server, store) = Server::in_use();
    remember(&store, true);
    server.run::<()>(&["CONFIG", "SET", "maxmemory", "1"]);
    revoke(&store);
    assert_eq!(request(&store, false), Computed(false));
}
