//! Throwaway groups of servers. None fails over by itself until a test allows it, however slow the machine is.

use std::net::TcpListener;
use std::sync::Arc;

use dp_redis::RedisStore;

use super::bus::Bus;
use super::impatient;
use super::node::{Node, Tls};
use crate::throwaway::eventually;

/// A primary named `dp`, its replica, and three sentinels.
pub struct Sentinels {
    pub primary: Node,
    pub replica: Node,
    pub sentinels: [Node; 3],
}

impl Sentinels {
    pub fn start(tls: Tls) -> Self {
        let primary = Node::running(tls, "");
        let replica = Node::running(tls, &format!("--replicaof 127.0.0.1 {}", primary.port));
        eventually(|| replica.reports("master_link_status:up"));
        let configuration = format!(
            "sentinel monitor dp 127.0.0.1 {} 2\nsentinel down-after-milliseconds dp 60000\n\
             sentinel failover-timeout dp 3000\n",
            primary.port
        );
        let sentinels = [(); 3].map(|()| Node::sentinel(tls, &configuration));
        eventually(|| sentinels.iter().all(|sentinel| sentinel.reports("slaves=1,sentinels=3")));
        Self { primary, replica, sentinels }
    }

    /// Three stores, each of which is told of one sentinel.
    pub fn stores(&self) -> [Arc<RedisStore>; 3] {
        self.sentinels.each_ref().map(|sentinel| impatient(RedisStore::open_sentinel([sentinel.address()], "dp")))
    }

    /// Promotes the replica. The old primary goes on as a primary for some seconds, as nobody tells it.
    pub fn fail_over(&self) {
        eventually(|| {
            let _ = self.sentinels[0].try_run::<()>(&["SENTINEL", "FAILOVER", "dp"]);
            self.replica.reports("role:master")
        });
    }
}

/// Three primaries. The first has the slot of the namespace `acme`, and a replica.
pub struct Cluster {
    pub owner: Node,
    pub others: [Node; 2],
    pub replica: Node,
    pub slot: String,
    pub bus: Bus,
}

impl Cluster {
    pub fn start(tls: Tls) -> Self {
        let bus = Bus::default();
        let mut proxies = Vec::new();
        let mut nodes = [1, 2, 3, 4].map(|epoch| {
            let listener = TcpListener::bind("127.0.0.1:0").unwrap();
            let proxy = listener.local_addr().unwrap().port();
            let options = format!(
                "--cluster-enabled yes --cluster-announce-bus-port {proxy} --cluster-node-timeout 60000 \
                 --cluster-replica-validity-factor 0"
            );
            let node = Node::running(tls, &options);
            node.tell(&format!("CLUSTER SET-CONFIG-EPOCH {epoch}"));
            bus.serve(listener, &node);
            proxies.push(format!("127.0.0.1 {} {proxy}", node.port));
            node
        });
        for (third, node) in nodes[..3].iter().enumerate() {
            let slots = (third * 5462..16_384).take(5462).map(|slot| slot.to_string());
            node.tell(&format!("CLUSTER ADDSLOTS {}", Vec::from_iter(slots).join(" ")));
        }
        for (position, node) in nodes.iter().enumerate() {
            proxies[..position].iter().for_each(|other| node.tell(&format!("CLUSTER MEET {other}")));
        }
        let slot: usize = nodes[0].run(&["CLUSTER", "KEYSLOT", "\"acme\""]);
        nodes.swap(0, slot / 5462);
        let [owner, second, third, replica] = nodes;
        eventually(|| replica.try_run::<()>(&["CLUSTER", "REPLICATE", &id(&owner)]).is_ok());
        // Otherwise the others would hear of its new role only by gossip.
        proxies[..3].iter().for_each(|other| replica.tell(&format!("CLUSTER MEET {other}")));
        let cluster = Self { owner, others: [second, third], replica, slot: slot.to_string(), bus };
        eventually(|| cluster.replica.reports("master_link_status:up") && cluster.nodes().into_iter().all(knows_all));
        cluster
    }

    pub fn nodes(&self) -> [&Node; 4] {
        [&self.owner, &self.others[0], &self.others[1], &self.replica]
    }

    /// Three stores, each of which is told of one primary.
    pub fn stores(&self) -> [Arc<RedisStore>; 3] {
        [0, 1, 2].map(|position| impatient(RedisStore::open_cluster([self.nodes()[position].address()])))
    }
}

pub fn id(node: &Node) -> String {
    node.run(&["CLUSTER", "MYID"])
}

fn knows_all(node: &Node) -> bool {
    let nodes: String = node.run(&["CLUSTER", "NODES"]);
    let is_well = node.run::<String>(&["CLUSTER", "INFO"]).contains("cluster_state:ok");
    let flagged = |flag| nodes.split([' ', ',']).filter(|word| *word == flag).count();
    is_well && ["master", "slave", "fail", "fail?"].map(flagged) == [3, 1, 0, 0]
}
