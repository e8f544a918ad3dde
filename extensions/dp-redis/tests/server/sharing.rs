//! Who sees which answer while Redis is well.

use std::process::Command;
use std::sync::Arc;
use std::{env, thread};

use dp_core::{Cache, Stale};

use crate::app::Answer::{Cached, Computed};
use crate::app::{Db, TeamFunction, TimedPolicy, ask, ask_async, cache, remember, request};
use crate::throwaway::{Server, eventually, open};

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn two_processes_share_answers_and_invalidations() {
    const URL: &str = "DP_REDIS_TEST_PARENT_URL";
    if let Ok(url) = env::var(URL) {
        let store = Arc::new(open(&url));
        assert_eq!(request(&store, false), Cached(true));
        cache(&store, Db::says(false)).invalidate(Stale::record(&7_u64)).unwrap();
        return remember(&store, false);
    }
    let (server, store) = Server::in_use();
    remember(&store, true);
    let this_test = ["--ignored", "--exact", "sharing::two_processes_share_answers_and_invalidations"];
    let child = Command::new(env::current_exe().unwrap()).args(this_test).env(URL, server.url()).output().unwrap();
    assert!(child.status.success(), "{child:?}");
    assert_eq!(request(&store, true), Cached(false));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn an_invalidation_ends_the_answers_that_it_names_and_no_others() {
    let (_server, store) = Server::in_use();
    let member = Stale::function(TeamFunction::Member);
    let cases = [
        (Stale::everything(), Computed(false)),
        (Stale::record(&7_u64), Computed(false)),
        (Stale::record(&"red".to_owned()), Computed(false)),
        (member.clone(), Computed(false)),
        (member.clone().about(&7_u64), Computed(false)),
        (member.about(&8_u64), Cached(true)),
        (Stale::record(&8_u64), Cached(true)),
    ];
    for (stale, expected) in cases {
        cache(&store, Db::says(true)).invalidate(Stale::everything()).unwrap();
        remember(&store, true);
        cache(&store, Db::says(false)).invalidate(stale.clone()).unwrap();
        assert_eq!(request(&store, false), expected, "{stale:?}");
    }
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn an_answer_expires_after_its_ttl() {
    let (_server, store) = Server::in_use();
    let visit = |answer| TimedPolicy::bind(&cache(&store, Db::says(answer)), &7).can_visit();
    eventually(|| visit(true) && visit(false));
    eventually(|| !visit(false));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn namespaces_share_neither_answers_nor_invalidations() {
    let (_server, store) = Server::in_use();
    remember(&store, true);
    for namespace in ["", "Acme", "acme\"", "acme/", "*"] {
        let other = Cache::with_context(Db::says(false)).with_store(store.clone(), namespace);
        assert_eq!(ask(&other, 7, "red"), Computed(false));
        other.invalidate(Stale::everything()).unwrap();
    }
    assert_eq!(request(&store, false), Cached(true));
}

#[tokio::test]
#[ignore = "needs redis-server; run tests/run"]
async fn ids_with_separators_quotes_newlines_and_globs_never_collide() {
    let (_server, store) = Server::in_use();
    let ids =
        ["", "a", "a/subject=a", "a\"/subject=\"a", "a\n", "a\\x0a", "a\r\n", "a\0", "*", "?", "[a]", "{a}", "a:a"];
    let pairs = || ids.into_iter().flat_map(|user| ids.map(|team| (user, team)));
    for (user, team) in pairs() {
        assert_eq!(ask_async(&cache(&store, Db::says(user < team)), user, team).await, Computed(user < team));
    }
    cache(&store, Db::says(false)).invalidate_async(Stale::record(&"*".to_owned())).await.unwrap();
    for (user, team) in pairs() {
        let expected = if user == "*" || team == "*" { Computed(false) } else { Cached(user < team) };
        assert_eq!(ask_async(&cache(&store, Db::says(false)), user, team).await, expected, "{user:?} {team:?}");
    }
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn one_store_serves_blocking_and_async_policies_in_and_out_of_runtimes() {
    let (_server, store) = Server::in_use();
    // These runtimes have neither I/O nor timers.
    let runtime = || tokio::runtime::Builder::new_current_thread().build().unwrap();
    runtime().block_on(async {
        assert_eq!(request(&store, true), Computed(true));
        assert_eq!(ask_async(&cache(&store, Db::says(true)), "ann", "red").await, Computed(true));
    });
    assert_eq!(request(&store, false), Cached(true));
    runtime().block_on(async move {
        assert_eq!(ask_async(&cache(&store, Db::says(false)), "ann", "red").await, Cached(true));
        cache(&store, Db::says(false)).invalidate(Stale::everything()).unwrap();
        assert_eq!(ask_async(&cache(&store, Db::says(false)), "ann", "red").await, Computed(false));
    });
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn threads_on_one_connection_get_their_own_answers() {
    let (_server, store) = Server::in_use();
    thread::scope(|scope| {
        for user in 0..8 {
            let (store, even) = (&store, user % 2 == 0);
            scope.spawn(move || {
                assert_eq!(ask(&cache(store, Db::says(even)), user, "red"), Computed(even));
                (0..20).for_each(|_| assert_eq!(ask(&cache(store, Db::says(!even)), user, "red"), Cached(even)));
            });
        }
    });
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_lookup_a_write_and_an_invalidation_are_one_request_each() {
    let (server, store) = Server::in_use();
    let miss_and_invalidate = || {
        assert_eq!(request(&store, true), Computed(true));
        cache(&store, Db::says(true)).invalidate(Stale::everything()).unwrap();
    };
    miss_and_invalidate();
    server.run::<()>(&["CONFIG", "RESETSTAT"]);
    miss_and_invalidate();
    let calls: String = server.run(&["INFO", "commandstats"]);
    assert!(calls.contains("cmdstat_evalsha:calls=3,") && !calls.contains("cmdstat_script"), "{calls}");
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn dropping_the_store_closes_its_connection() {
    let (server, store) = Server::in_use();
    let connected = || server.run::<String>(&["CLIENT", "LIST"]).contains("cmd=evalsha");
    assert!(connected());
    drop(store);
    eventually(|| !connected());
}
