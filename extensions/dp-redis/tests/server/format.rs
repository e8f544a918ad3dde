//! What is written to Redis. Other releases read it, so a change here needs a new version in the values.

use dp_core::Stale;
use redis::Script;

use crate::app::Answer::{Cached, Computed};
use crate::app::{Db, TimedPolicy, ask, cache, remember, request};
use crate::throwaway::Server;

const ANSWER: &str = r#"/dp/condition/"acme"/server::app::TeamPolicy/member/user=7/subject="red""#;
const TAGS: [&str; 6] = [
    r#"/dp/tag/"acme""#,
    r#"/dp/tag/"acme"/server::app::TeamPolicy/member"#,
    r#"/dp/tag/"acme"/id=7"#,
    r#"/dp/tag/"acme"/server::app::TeamPolicy/member/id=7"#,
    r#"/dp/tag/"acme"/id="red""#,
    r#"/dp/tag/"acme"/server::app::TeamPolicy/member/id="red""#,
];

fn history(server: &Server) -> String {
    server.run::<redis::InfoDict>(&["INFO", "replication"]).get("master_replid").unwrap()
}

fn microseconds(server: &Server) -> u64 {
    let (seconds, micros): (u64, u64) = server.run(&["TIME"]);
    seconds * 1_000_000 + micros
}

fn sha1(text: &str) -> String {
    Script::new(text).get_hash().to_owned()
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn keys_and_values_are_written_as_documented() {
    let (server, store) = Server::in_use();
    server.run::<()>(&["FLUSHALL"]);
    let before = microseconds(&server);
    cache(&store, Db::says(true)).invalidate(Stale::record(&7_u64)).unwrap();
    let during = before..=microseconds(&server);
    remember(&store, true);

    let mut keys = [&[ANSWER, "/dp/horizon"][..], &TAGS].concat();
    keys.sort_unstable();
    assert_eq!(server.keys("*"), keys);
    for key in TAGS.into_iter().chain(["/dp/horizon"]) {
        let stamp: String = server.run(&["GET", key]);
        let [version, its_history, nonce, time] = stamp.split(':').collect::<Vec<_>>().try_into().unwrap();
        assert_eq!((version, its_history, nonce.len()), ("v1", &*history(&server), 32));
        assert!(u128::from_str_radix(nonce, 16).is_ok() && during.contains(&time.parse().unwrap()), "{stamp}");
    }
    let stamps = TAGS.map(|tag| server.run::<String>(&["GET", tag]));
    assert_eq!(server.run::<String>(&["GET", ANSWER]), format!("v1:1:{}", sha1(&stamps.join(" "))));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn values_in_the_documented_format_are_hits_and_all_others_are_misses() {
    let (server, store) = Server::in_use();
    let plant = |stamp: &str, answer: &str| {
        TAGS.iter().for_each(|tag| server.run(&["SET", tag, stamp]));
        server.run::<()>(&["SET", ANSWER, &answer.replace('#', &sha1(&[stamp; 6].join(" ")))]);
    };
    let stamp = format!("v1:{}:{:032x}:1", history(&server), 1);
    for (answer, truth) in [("v1:1:#", true), ("v1:0:#", false)] {
        plant(&stamp, answer);
        assert_eq!(request(&store, !truth), Cached(truth));
    }
    for answer in ["", "1", "v1:1:", "v2:1:#", "v1:2:#", "v1:1:#:more"] {
        plant(&stamp, answer);
        assert_eq!(request(&store, false), Computed(false), "{answer}");
        assert_eq!(request(&store, true), Cached(false), "{answer}");
    }
    for stamp in ["", &stamp.replace("v1", "v2")] {
        plant(stamp, "v1:1:#");
        assert_eq!(request(&store, false), Computed(false), "{stamp}");
    }
    for key in [ANSWER, TAGS[0]] {
        plant(&stamp, "v1:1:#");
        server.run::<()>(&["DEL", key]);
        server.run::<()>(&["LPUSH", key, "1"]);
        assert_eq!(request(&store, false), Computed(false), "{key}");
        remember(&store, false);
    }
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn every_key_expires_and_tags_outlive_their_answers() {
    let (server, store) = Server::in_use();
    for user in [7_u64, 8] {
        cache(&store, Db::says(true)).invalidate(Stale::record(&user)).unwrap();
    }
    remember(&store, true);
    assert!(TimedPolicy::bind(&cache(&store, Db::says(true)), &7).can_visit());

    let left = |key: &str| server.run::<i64>(&["PTTL", key]);
    assert!(server.keys("*").iter().all(|key| left(key) != -1));
    let answer = left(ANSWER);
    assert!((1..=600_000).contains(&answer) && TAGS.iter().all(|tag| left(tag) > answer));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_ttl_of_zero_stores_nothing_and_an_endless_one_is_cut_to_a_year() {
    let (server, store) = Server::in_use();
    let cache = cache(&store, Db::says(true));
    assert!(TimedPolicy::bind(&cache, &7).can_blink());
    assert!(server.keys("*acme*").is_empty());
    assert!(TimedPolicy::bind(&cache, &7).can_stay());
    let seconds: u64 = server.run(&["TTL", r#"/dp/condition/"acme"/server::app::TimedPolicy/endless"#]);
    assert_eq!(seconds.div_ceil(24 * 60 * 60), 365);
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_key_over_4096_bytes_is_never_stored() {
    let (_server, store) = Server::in_use();
    for (bytes, second) in [(4096, Cached(true)), (4097, Computed(true))] {
        let team = "x".repeat(bytes - ANSWER.len() + "red".len());
        assert_eq!(ask(&cache(&store, Db::says(true)), 7, &team), Computed(true));
        assert_eq!(ask(&cache(&store, Db::says(true)), 7, &team), second);
    }
}
