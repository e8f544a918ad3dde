//! Redis Sentinel: one primary for all keys, with the sentinels as its witnesses.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use redis::{Client, Pipeline, RedisConnectionInfo, RedisResult, Value};

use super::lease::{Term, View};
use super::witnesses::Witnesses;
use super::{Address, Group, Topology, clients, invalid};
use crate::RedisStore;
use crate::protocol::Request;

impl RedisStore {
    /// A store on the primary that a majority of the sentinels names. It connects on first use, and finds the
    /// sentinels that are not listed. Needs the feature `sentinel`.
    ///
    /// `primary` is its name in the sentinels' configuration. If it needs a password or a database, give a URL that
    /// has the name in the place of the host. A bare name uses TLS if the first sentinel does.
    ///
    /// ```
    /// # use dp_redis::RedisStore;
    /// let sentinels = ["redis://127.0.0.1:26379", "redis://127.0.0.1:26380", "redis://127.0.0.1:26381"];
    /// let plain = RedisStore::open_sentinel(sentinels, "mymaster")?;
    /// let guarded = RedisStore::open_sentinel(sentinels, "redis://app:secret@mymaster/2")?;
    /// # Ok::<(), dp_core::BoxError>(())
    /// ```
    ///
    /// # Errors
    /// If a URL is not one of Redis over TCP, a sentinel's has a database, the list is empty or has a sentinel twice,
    /// the name is empty, or the thread cannot be started.
    pub fn open_sentinel(sentinels: impl IntoIterator<Item: AsRef<str>>, primary: &str) -> RedisResult<Self> {
        let sentinels = clients(sentinels)?;
        let primary = match sentinels.first() {
            Some(first) if !primary.contains("://") => {
                let anonymous = first.get_connection_info().clone().set_redis_settings(RedisConnectionInfo::default());
                Address { host: primary.to_owned(), port: 0 }.client(&anonymous)?
            }
            Some(_) => crate::client(primary)?,
            None => return Err(invalid("the list of sentinels is empty")),
        };
        Self::from_sentinel_clients(sentinels, primary)
    }

    /// [`open_sentinel`](Self::open_sentinel), for settings that a URL cannot hold, such as certificates.
    ///
    /// The host of `primary` is its name, and the port is not used. A sentinel that is not listed is reached with the
    /// settings of the first.
    ///
    /// ```
    /// use dp_redis::{RedisStore, redis::Client};
    ///
    /// let sentinels = [Client::open(("127.0.0.1", 26379))?];
    /// let store = RedisStore::from_sentinel_clients(sentinels, Client::open("redis://mymaster")?)?;
    /// # Ok::<(), dp_core::BoxError>(())
    /// ```
    ///
    /// # Errors
    /// As [`open_sentinel`](Self::open_sentinel).
    pub fn from_sentinel_clients(sentinels: impl IntoIterator<Item = Client>, primary: Client) -> RedisResult<Self> {
        let sentinels = Vec::from_iter(sentinels);
        let settings = primary.get_connection_info().clone();
        let name = Address::of(&settings)?.host;
        // What looks like the rest of a URL may hold a password, and the name is logged.
        if name.is_empty() || name.contains(|c: char| c.is_whitespace() || c == '@') {
            return Err(invalid(
                "the primary needs its name in the sentinels' configuration, or a URL with that as the host",
            ));
        }
        if sentinels.iter().any(|sentinel| sentinel.get_connection_info().redis_settings().db() != 0) {
            return Err(invalid("a sentinel has no databases: put the number in the URL of the primary"));
        }
        let topology = Sentinels { name: name.clone(), listed: sentinels.len() };
        Group::open(&name, Witnesses::new(topology, sentinels)?, settings)
    }
}

struct Sentinels {
    name: String,
    listed: usize,
}

type Fields = HashMap<String, String>;

impl Topology for Sentinels {
    fn question(&self) -> Pipeline {
        let mut question = Pipeline::new();
        question.cmd("SENTINEL").arg("MYID");
        question.cmd("SENTINEL").arg("MASTER").arg(&self.name);
        question.cmd("SENTINEL").arg("SENTINELS").arg(&self.name);
        question
    }

    fn view(&self, reply: Value, asked: &Address) -> Result<View, String> {
        let read = || {
            let (id, primary, others): (String, Fields, Vec<Fields>) = redis::from_redis_value(reply).ok()?;
            let mut members = BTreeMap::from([(id.clone(), Some(asked.clone()))]);
            for other in &others {
                members.insert(other.get("runid")?.clone(), address(other));
            }
            let address = address(&primary)?;
            let term = Term { name: format!("{address}/{}", primary.get("config-epoch")?), address };
            Some(View::new(id, members, [(0..=0, Arc::new(term))]))
        };
        read().ok_or_else(|| "the reply is not that of a sentinel".to_owned())
    }

    fn place(&self, _: &mut Request) -> Result<u16, String> {
        Ok(0)
    }

    /// A sentinel that has just started, or been reset, knows no other.
    fn fewest_witnesses(&self) -> usize {
        self.listed
    }
}

/// A sentinel gives port 0 to one whose address another has taken.
fn address(fields: &Fields) -> Option<Address> {
    let port = fields.get("port")?.parse().ok().filter(|&port| port != 0)?;
    Some(Address { host: fields.get("ip")?.clone(), port })
}
