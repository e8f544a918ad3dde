//! The constructors need no server, and refuse what cannot work.

use dp_redis::RedisStore;

use super::node::Node;
use super::{impatient, revoke};
use crate::app::Answer::Computed;
use crate::app::request;

#[test]
fn a_store_opens_while_no_server_is_up_and_says_why_it_cannot_invalidate() {
    let absent = Node::stopped(None, "");
    let url = format!("redis://app:sesame@127.0.0.1:{}", absent.port);
    for store in [RedisStore::open_cluster([&url]), RedisStore::open_sentinel([&url], "redis://:sesame@dp/2")] {
        let store = impatient(store);
        assert_eq!(request(&store, true), Computed(true));
        let shown = format!("{store:?} {}", revoke(&store, 7).unwrap_err());
        assert!(shown.contains(&format!("127.0.0.1:{}: ", absent.port)) && !shown.contains("sesame"), "{shown}");
    }
}

#[test]
fn a_wrong_list_or_name_is_refused_with_its_cause() {
    const NONE: [&str; 0] = [];
    const ONE: &str = "redis://127.0.0.1:26379";
    let cases = [
        (RedisStore::open_cluster(NONE), "is empty"),
        (RedisStore::open_cluster(["127.0.0.1:7000"]), "URL did not parse"),
        (RedisStore::open_cluster(["redis+unix:///nowhere"]), "a socket cannot be used"),
        (RedisStore::open_sentinel(NONE, "dp"), "is empty"),
        (RedisStore::open_sentinel([ONE, ONE], "dp"), "one server twice"),
        (RedisStore::open_sentinel([ONE], ""), "needs its name"),
        (RedisStore::open_sentinel([ONE], "app:sesame@dp"), "needs its name"),
        (RedisStore::open_sentinel([ONE], "postgres://dp"), "URL did not parse"),
        (RedisStore::open_sentinel([format!("{ONE}/2")], "dp"), "no databases"),
    ];
    for (store, cause) in cases {
        let error = store.unwrap_err().to_string();
        assert!(error.contains(cause) && !error.contains("sesame"), "{error}");
    }
}
