//! Servers that want TLS and a password, and give only the permissions of the manual.

use dp_redis::RedisStore;

use super::node::Node;
use super::topologies::{Cluster, Sentinels};
use super::{impatient, revoke};
use crate::app::Answer::Computed;
use crate::app::{remember, request};
use crate::identity::Identity;
use crate::throwaway::eventually;

fn lock(node: &Node) {
    node.tell("ACL SETUSER default resetpass >unknown");
}

fn assert_works(store: redis::RedisResult<RedisStore>) {
    let store = impatient(store);
    remember(&store, true);
    eventually(|| revoke(&store, 7).is_ok());
    assert_eq!(request(&store, false), Computed(false));
}

fn assert_fails(store: redis::RedisResult<RedisStore>, cause: &str) {
    let store = impatient(store);
    eventually(|| revoke(&store, 7).unwrap_err().contains(cause));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn sentinel_works_with_tls_and_the_documented_permissions() {
    let identity = Identity::new();
    let group = Sentinels::start(Some(identity.files()));
    group.primary.add_user("+select");
    for sentinel in &group.sentinels {
        sentinel.tell("ACL SETUSER watcher on >open +sentinel|myid +sentinel|master +sentinel|sentinels");
    }
    group.sentinels.iter().chain([&group.primary]).for_each(lock);

    let url = format!("rediss://watcher:open@127.0.0.1:{}", group.sentinels[0].port);
    let open = |primary| RedisStore::from_sentinel_clients([identity.client(&url)], identity.client(primary));
    assert_works(open("rediss://app:sesame@dp/2"));
    assert_fails(open("rediss://app:wrong@dp/2"), "WRONGPASS");
    assert_fails(RedisStore::open_sentinel([&url], "dp"), "certificate");
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_cluster_works_with_tls_and_the_documented_permissions() {
    let identity = Identity::new();
    let cluster = Cluster::start(Some(identity.files()));
    for node in cluster.nodes() {
        node.add_user("+cluster|nodes +cluster|info");
        lock(node);
    }
    let url = |password| format!("rediss://app:{password}@127.0.0.1:{}", cluster.replica.port);
    assert_works(RedisStore::from_cluster_clients([identity.client(&url("sesame"))]));
    assert_fails(RedisStore::from_cluster_clients([identity.client(&url("wrong"))]), "WRONGPASS");
    assert_fails(RedisStore::open_cluster([url("sesame")]), "certificate");
}
