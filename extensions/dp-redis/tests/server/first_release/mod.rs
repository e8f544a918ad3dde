//! Keys that the first release wrote. `tests/released/store` writes them again.

mod cases;

use std::sync::Arc;

use cases::{CASES, REVOKED, STORED, cache};
use dp_core::Stale;
use dp_redis::RedisStore;

use crate::throwaway::{Server, open};

/// On each line a key, a tab and its value.
const KEYS: &str = include_str!("keys.tsv");

/// Stamps hold only on the server that `INFO replication` names in them, and no command sets that name.
/// So here `INFO` is `GET`, and the key `replication` has the reply of the server that they were written on.
fn original_server() -> (Server, Arc<RedisStore>) {
    let mut server = Server::stopped();
    server.start(&["--rename-command", "INFO", "OWN-INFO", "--rename-command", "GET", "INFO"]);
    let store = Arc::new(open(&server.url()));
    (server, store)
}

fn restore(server: &Server) {
    let horizon = KEYS.lines().find_map(|line| line.strip_prefix("/dp/horizon\t")).unwrap();
    let replication = format!("role:master\r\nmaster_replid:{}\r\n", horizon.split(':').nth(1).unwrap());
    let keys = KEYS.lines().flat_map(|line| line.split('\t'));
    server.run::<()>(&["FLUSHALL"]);
    server.run::<()>(&Vec::from_iter(["MSET", "replication", &replication].into_iter().chain(keys)));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn its_answers_are_hits_unless_it_invalidated_them() {
    let (server, store) = original_server();
    restore(&server);
    assert_eq!(server.keys("/dp/condition/*").len(), CASES.len() * (STORED.len() + 1));
    for case in CASES {
        for (namespace, stored) in STORED {
            assert_eq!((case.ask)(&cache(&store, namespace, !stored)), stored, "{} in {namespace}", case.name);
        }
        assert!(!(case.ask)(&cache(&store, REVOKED, false)), "{}", case.name);
    }
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn invalidation_reaches_its_answers() {
    let (server, store) = original_server();
    for (namespace, stored) in STORED {
        let cache = || cache(&store, namespace, !stored);
        for case in CASES {
            for stale in (case.endings)() {
                restore(&server);
                assert_eq!((case.ask)(&cache()), stored, "{}", case.name);
                cache().invalidate(Stale::record("another record")).unwrap();
                assert_eq!((case.ask)(&cache()), stored, "{} after another's invalidation", case.name);

                // This time no lookup of today's has touched the keys before.
                restore(&server);
                cache().invalidate(stale.clone()).unwrap();
                assert_eq!((case.ask)(&cache()), !stored, "{} after {stale:?}", case.name);
            }
        }
    }
}
