//! A primary of a cluster is new to a store, dies or is cut off.

use std::sync::Arc;

use dp_redis::RedisStore;

use super::load::Load;
use super::revoke;
use super::topologies::Cluster;
use crate::app::Answer::Cached;
use crate::app::{remember, request};
use crate::throwaway::eventually;

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_new_store_with_the_default_timeout_can_invalidate_and_read_with_its_first_request() {
    let cluster = Cluster::start(None);
    let new = || Arc::new(RedisStore::open_cluster([cluster.replica.address() + "?protocol=resp3"]).unwrap());
    eventually(|| revoke(&new(), 7).is_ok());
    remember(&new(), true);
    eventually(|| request(&new(), false) == Cached(true));
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_primary_is_killed_under_load_and_its_replica_lacks_invalidations() {
    let mut cluster = Cluster::start(None);
    let load = Load::on(cluster.stores());
    cluster.replica.fall_behind();
    load.goes_on();
    cluster.owner.kill();
    cluster.nodes()[1..].iter().for_each(|node| node.tell("CONFIG SET cluster-node-timeout 2000"));
    eventually(|| cluster.replica.reports("role:master"));
    load.reaches(&cluster.replica);
    cluster.owner.start();
    eventually(|| cluster.owner.reports("role:slave"));
    load.finish();
}

#[test]
#[ignore = "needs redis-server; run tests/run"]
fn a_primary_is_cut_off_under_load_and_goes_on_serving_its_slots() {
    let cluster = Cluster::start(None);
    let load = Load::on(cluster.stores());
    cluster.bus.cut_off(Some(&cluster.owner));
    cluster.replica.tell("CLUSTER FAILOVER TAKEOVER");
    load.reaches(&cluster.replica);
    assert!(cluster.owner.run::<bool>(&["EXISTS", r#"/dp/horizon/{"acme"}"#]), "it should still serve the slot");
    cluster.bus.cut_off(None);
    eventually(|| cluster.owner.reports("role:slave"));
    load.finish();
}
