//! Which slot of a cluster a key is in, and what happens when the slot moves.

use std::sync::Arc;

use dp_core::store::Store;
use dp_core::{Cache, Stale};

use super::load::Load;
use super::node::Node;
use super::revoke;
use super::topologies::{Cluster, id};
use crate::app::Answer::{Cached, Computed};
use crate::app::{Db, ask, remember, request};
use crate::throwaway::{eventually, open};

/// The steps of `redis-cli --cluster reshard`, for the slot of `acme`.
struct Move<'a> {
    slot: &'a str,
    from: &'a Node,
    to: &'a Node,
}

impl<'a> Move<'a> {
    fn begin(slot: &'a str, from: &'a Node, to: &'a Node) -> Self {
        to.tell(&format!("CLUSTER SETSLOT {slot} IMPORTING {}", id(from)));
        from.tell(&format!("CLUSTER SETSLOT {slot} MIGRATING {}", id(to)));
        Self { slot, from, to }
    }

    fn keys(&self) -> Vec<String> {
        self.from.run(&["CLUSTER", "GETKEYSINSLOT", self.slot, "100000"])
    }

    fn migrate(&self, keys: &[String], mode: &str) {
        let port = self.to.port.to_string();
        let command = ["MIGRATE", "127.0.0.1", &port, "", "0", "30000", mode, "KEYS"];
        self.from.run::<()>(&Vec::from_iter(command.into_iter().chain(keys.iter().map(String::as_str))));
    }

    fn finish(self) {
        while let keys @ [_, ..] = &self.keys()[..] {
            self.migrate(keys, "REPLACE");
        }
        let command = format!("CLUSTER SETSLOT {} NODE {}", self.slot, id(self.to));
        self.to.tell(&command);
        self.from.tell(&command);
        // The next move must get a later epoch than this one.
        let epoch = |node: &Node, name| node.run::<redis::InfoDict>(&["CLUSTER", "INFO"]).get::<u64>(name).unwrap();
        eventually(|| epoch(self.from, "cluster_current_epoch") >= epoch(self.to, "cluster_my_epoch"));
    }
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_slot_moves_away_and_back_under_load() {
    let cluster = Cluster::start(None);
    let load = Load::on(cluster.stores());
    for (from, to) in [(&cluster.owner, &cluster.others[0]), (&cluster.others[0], &cluster.owner)] {
        let moving = Move::begin(&cluster.slot, from, to);
        moving.keys().chunks(16).for_each(|keys| moving.migrate(keys, "REPLACE"));
        moving.finish();
        load.reaches(to);
    }
    load.finish();
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_half_moved_slot_refuses_an_invalidation_and_old_copies_of_its_keys_answer_nothing() {
    let cluster = Cluster::start(None);
    let (slot, home, away, [store, ..]) = (&cluster.slot, &cluster.owner, &cluster.others[0], cluster.stores());
    // Redis 6 has no host names.
    let is_named = home.try_run::<()>(&["CONFIG", "SET", "cluster-announce-hostname", "localhost"]).is_ok();
    let refusal = format!("{}:{}: the slot is moving", if is_named { "localhost" } else { "127.0.0.1" }, home.port);
    remember(&store, true);

    // A move that is broken off leaves copies behind. Here the tag of user 7 has gone ahead.
    let moving = Move::begin(slot, home, away);
    let (tag, rest): (Vec<_>, Vec<_>) = moving.keys().into_iter().partition(|key| key == r#"/dp/tag/{"acme"}/id=7"#);
    moving.migrate(&rest, "COPY");
    moving.migrate(&tag, "REPLACE");
    assert_eq!(request(&store, false), Computed(false));
    eventually(|| revoke(&store, 7).unwrap_err().contains(&refusal));
    home.tell(&format!("CLUSTER SETSLOT {slot} STABLE"));
    eventually(|| revoke(&store, 7).is_ok());

    // With the newer keys evicted, only the copies move back, and their stamps are this very server's.
    home.tell("FLUSHALL");
    Move::begin(slot, home, away).finish();
    Move::begin(slot, away, home).finish();
    assert_eq!(home.keys("/dp/condition/*").len(), 1);
    assert_eq!(request(&store, false), Computed(false));
    remember(&store, false);
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn each_namespace_has_one_slot_and_keys_of_its_own_whatever_its_text() {
    let cluster = Cluster::start(None);
    let [store, ..] = cluster.stores();
    remember(&store, true);
    let keys = [
        r#"/dp/condition/{"acme"}/server::app::TeamPolicy/member/user=7/subject="red""#,
        r#"/dp/horizon/{"acme"}"#,
        r#"/dp/tag/{"acme"}"#,
        r#"/dp/tag/{"acme"}/id="red""#,
        r#"/dp/tag/{"acme"}/id=7"#,
        r#"/dp/tag/{"acme"}/server::app::TeamPolicy/member"#,
        r#"/dp/tag/{"acme"}/server::app::TeamPolicy/member/id="red""#,
        r#"/dp/tag/{"acme"}/server::app::TeamPolicy/member/id=7"#,
    ];
    assert_eq!(cluster.owner.keys("*"), keys);

    let namespaces = ["", "{", "}", "{}", "}{", r"\x7d", "{acme}", "acme\"}", "acme}/id=7", "{\"acme\"}", "é\n"];
    let cache = |namespace, answer| Cache::with_context(Db::says(answer)).with_store(store.clone(), namespace);
    for namespace in namespaces {
        assert_eq!(ask(&cache(namespace, true), 7, "{red}"), Computed(true), "{namespace}");
        eventually(|| ask(&cache(namespace, true), 7, "{red}") == Cached(true));
    }
    assert!(cluster.others.iter().all(|node| !node.keys("*").is_empty()));
    assert!(cluster.nodes().iter().any(|node| node.keys("*").contains(&r#"/dp/horizon/{"{\x7d"}"#.to_owned())));
    for namespace in namespaces {
        eventually(|| ask(&cache(namespace, false), 7, "{red}") == Cached(true));
        eventually(|| cache(namespace, false).invalidate(Stale::everything()).is_ok());
        assert_eq!(ask(&cache(namespace, false), 7, "{red}"), Computed(false), "{namespace}");
    }
    eventually(|| request(&store, false) == Cached(true));

    let mixed = store.invalidate(&[r#"/dp/tag/"a""#.into(), r#"/dp/tag/"b""#.into()]).unwrap_err();
    assert!(mixed.to_string().contains("of one namespace"), "{mixed}");
    let cause = revoke(&Arc::new(open(&cluster.owner.address())), 7).unwrap_err();
    assert!(cause.contains("open_cluster"), "{cause}");
}
