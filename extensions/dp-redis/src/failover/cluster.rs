//! Redis Cluster: a slot for each namespace, with all nodes as the witnesses of its primary.
//!
//! Replicas are witnesses too. A failover changes which nodes are primaries, so two majorities of those need share none.

use std::collections::BTreeMap;
use std::sync::Arc;

use redis::{Client, Pipeline, RedisResult, Value};

use super::lease::{Term, View};
use super::witnesses::Witnesses;
use super::{Address, Group, Topology, clients};
use crate::RedisStore;
use crate::protocol::Request;

impl RedisStore {
    /// A store on the cluster that has these nodes. It connects on first use, and finds the other nodes, which it
    /// reaches with the credentials of the first URL. Needs the feature `cluster`.
    ///
    /// ```
    /// # use dp_redis::RedisStore;
    /// let store = RedisStore::open_cluster(["redis://app:secret@127.0.0.1:7000", "redis://app:secret@127.0.0.1:7001"])?;
    /// # Ok::<(), dp_core::BoxError>(())
    /// ```
    ///
    /// # Errors
    /// If a URL is not one of Redis over TCP, the list is empty or has a node twice, or the thread cannot be started.
    pub fn open_cluster(nodes: impl IntoIterator<Item: AsRef<str>>) -> RedisResult<Self> {
        Self::from_cluster_clients(clients(nodes)?)
    }

    /// [`open_cluster`](Self::open_cluster), for settings that a URL cannot hold, such as certificates.
    ///
    /// ```
    /// use dp_redis::{RedisStore, redis::Client};
    ///
    /// let store = RedisStore::from_cluster_clients([Client::open(("127.0.0.1", 7000))?])?;
    /// # Ok::<(), dp_core::BoxError>(())
    /// ```
    ///
    /// # Errors
    /// As [`open_cluster`](Self::open_cluster).
    pub fn from_cluster_clients(nodes: impl IntoIterator<Item = Client>) -> RedisResult<Self> {
        let witnesses = Witnesses::new(Cluster, Vec::from_iter(nodes))?;
        let settings = witnesses.settings.clone();
        Group::open("cluster", witnesses, settings)
    }
}

struct Cluster;

impl Topology for Cluster {
    fn question(&self) -> Pipeline {
        let mut question = Pipeline::new();
        question.cmd("CLUSTER").arg("NODES");
        question
    }

    fn view(&self, reply: Value, asked: &Address) -> Result<View, String> {
        let nodes = redis::from_redis_value::<(String,)>(reply).ok();
        nodes
            .and_then(|(nodes,)| read_nodes(&nodes, asked))
            .ok_or_else(|| "the list of nodes cannot be read".to_owned())
    }

    /// Makes the namespace the hash tag of every key.
    fn place(&self, request: &mut Request) -> Result<u16, String> {
        let (horizon, keys) = request.keys.split_first_mut().ok_or("a request has no keys")?;
        let namespace =
            keys.first().and_then(|key| split(key)).map_or("\"\"", |(_, namespace, _)| namespace).to_owned();
        // The first `}` ends a hash tag. A namespace's own backslashes are escaped, so no two get the same spelling.
        let hash_tag = namespace.replace('}', r"\x7d");
        for key in keys {
            let Some((kind, _, rest)) = split(key).filter(|(_, its, _)| *its == namespace) else {
                return Err(format!("on a cluster, the keys of a request must be dp's, and of one namespace: {key}"));
            };
            *key = format!("{kind}{{{hash_tag}}}{rest}");
        }
        *horizon = format!("{horizon}/{{{hash_tag}}}");
        Ok(crc16(&hash_tag) % 16_384)
    }

    /// Several of the listed addresses may lead to one node.
    fn fewest_witnesses(&self) -> usize {
        0
    }
}

/// What stands before the namespace, the namespace in its quotes, and what follows. A quote inside it is escaped.
fn split(key: &str) -> Option<(&str, &str, &str)> {
    let kind = ["/dp/condition/", "/dp/tag/"].into_iter().find(|kind| key.starts_with(kind))?;
    let rest = &key[kind.len()..];
    let (namespace, rest) = rest.split_at(rest.strip_prefix('"')?.find('"')? + 2);
    Some((kind, namespace, rest))
}

/// The XMODEM variant, by which Redis assigns slots.
fn crc16(text: &str) -> u16 {
    let shift = |crc: u16, _| (crc << 1) ^ if crc & 0x8000 == 0 { 0 } else { 0x1021 };
    text.bytes().fold(0, |crc, byte| (0..8).fold(crc ^ (u16::from(byte) << 8), shift))
}

fn read_nodes(nodes: &str, asked: &Address) -> Option<View> {
    let (mut witness, mut members, mut primaries) = (None, BTreeMap::new(), Vec::new());
    for line in nodes.lines() {
        let fields = Vec::from_iter(line.split_whitespace());
        let [id, address, flags, _primary, _ping, _pong, epoch, _link, ref slots @ ..] = fields[..] else {
            return None;
        };
        let (mut address, has) = (read_address(address), |flag| flags.split(',').any(|it| it == flag));
        if has("handshake") {
            continue;
        }
        if has("myself") {
            // A node learns its address from others.
            address.get_or_insert_with(|| asked.clone());
            witness = Some(id.to_owned());
        }
        members.insert(id.to_owned(), address.clone());
        let Some(address) = address else { continue };
        let term = Arc::new(Term { name: format!("{id}/{epoch}"), address });
        // A slot in brackets is on its way, and still belongs to the node that lists it without them.
        for range in slots.iter().filter(|range| !range.starts_with('[')) {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            primaries.push((first.parse().ok()?..=last.parse().ok()?, term.clone()));
        }
    }
    Some(View::new(witness?, members, primaries))
}

/// From `ip:port@bus,hostname`. A certificate is for the host name, if the node announces one.
fn read_address(text: &str) -> Option<Address> {
    let (address, rest) = text.split_once('@')?;
    let (ip, port) = address.rsplit_once(':')?;
    let host = rest.split(',').nth(1).into_iter().chain([ip]).find(|host| !host.is_empty())?;
    Some(Address { host: host.to_owned(), port: port.parse().ok().filter(|&port| port != 0)? })
}
