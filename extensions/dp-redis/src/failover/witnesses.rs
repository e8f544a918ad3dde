//! Finds the witnesses and asks them. Only requests make it ask, so an idle store sends nothing.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use redis::{Client, ConnectionInfo, RedisResult};
use tokio::sync::Notify;

use super::lease::{LEASE, Lease, Term, View};
use super::{Address, Topology, invalid, left};
use crate::fault::{Fault, Kind};
use crate::server::Server;

/// How often a witness is asked, so that a busy store's lease never runs out.
const RENEWAL: Duration = Duration::from_millis(400);

/// How often it is asked while the primary is in doubt.
const DOUBT: Duration = Duration::from_millis(50);

pub(super) struct Witnesses {
    pub topology: Box<dyn Topology>,
    /// How to connect to a witness that another has named, but for its address.
    pub settings: ConnectionInfo,
    roll: Mutex<Roll>,
    replied: Notify,
}

struct Roll {
    witnesses: BTreeMap<Address, Witness>,
    /// How many there are, those too that cannot be reached.
    size: usize,
}

struct Witness {
    server: Arc<Server>,
    /// Whether the application has named it.
    is_listed: bool,
    asked: Option<Instant>,
    is_awaited: bool,
    /// Its last reply, and when that was asked for.
    view: Result<(Instant, View), String>,
}

impl Witnesses {
    pub fn new(topology: impl Topology + 'static, listed: Vec<Client>) -> RedisResult<Self> {
        let first = listed.first().ok_or_else(|| invalid("the list of servers is empty"))?;
        let (settings, mut witnesses) = (first.get_connection_info().clone(), BTreeMap::new());
        for client in listed {
            if witnesses.insert(Address::of(client.get_connection_info())?, Witness::new(client, true)).is_some() {
                return Err(invalid("the list has one server twice"));
            }
        }
        let roll = Mutex::new(Roll { witnesses, size: topology.fewest_witnesses() });
        Ok(Self { topology: Box::new(topology), settings, roll, replied: Notify::new() })
    }

    pub fn listed(&self) -> String {
        let roll = self.roll();
        let listed = roll.witnesses.iter().filter(|(_, witness)| witness.is_listed);
        Vec::from_iter(listed.map(|(address, _)| address.to_string())).join(",")
    }

    pub fn any_names(&self, term: &Term) -> bool {
        self.roll().views().any(|(_, view)| view.names(term))
    }

    /// Waits only if the witnesses' last replies give no lease.
    pub async fn lease(self: &Arc<Self>, slot: u16, timeout: Duration) -> Result<Lease, Fault> {
        let start = Instant::now();
        loop {
            let replied = self.replied.notified();
            {
                let mut roll = self.roll();
                let lease = Lease::on(slot, roll.views(), roll.size);
                self.ask(&mut roll, start, if lease.is_some() { RENEWAL } else { DOUBT });
                if let Some(lease) = lease {
                    return Ok(lease);
                } else if !roll.witnesses.values().any(|witness| witness.is_awaited) {
                    let most_reply = 2 * roll.views().count() > roll.size;
                    let kind = if most_reply { Kind::Moving } else { Kind::Failed };
                    return Err(Fault { kind, message: roll.explain(slot) });
                }
            }
            if tokio::time::timeout(left(timeout, start), replied).await.is_err() {
                return Err(format!("after {timeout:?}, {}", self.roll().explain(slot)).into());
            }
        }
    }

    /// For when the primary itself says that the keys are elsewhere.
    pub fn ask_again(self: &Arc<Self>) {
        self.ask(&mut self.roll(), Instant::now(), DOUBT);
    }

    /// Asks those that were not asked in the `interval` before `time`.
    fn ask(self: &Arc<Self>, roll: &mut Roll, time: Instant, interval: Duration) {
        for (address, witness) in &mut roll.witnesses {
            if !witness.is_awaited && witness.asked.is_none_or(|asked| time.duration_since(asked) > interval) {
                (witness.asked, witness.is_awaited) = (Some(Instant::now()), true);
                tokio::spawn(self.clone().hear(address.clone(), witness.server.clone()));
            }
        }
    }

    async fn hear(self: Arc<Self>, address: Address, server: Arc<Server>) {
        let (asked, question) = (Instant::now(), &self.topology.question());
        // A later reply could give no lease.
        let reply = server.ask(|mut connection| async move { question.query_async(&mut connection).await }, LEASE);
        let view = reply.await.map_err(|fault| fault.message).and_then(|reply| self.topology.view(reply, &address));
        let mut roll = self.roll();
        if roll.witnesses.get_mut(&address).is_some_and(|witness| witness.record(asked, view)) {
            roll.update(&self.settings, self.topology.fewest_witnesses());
        }
        self.replied.notify_waiters();
    }

    fn roll(&self) -> MutexGuard<'_, Roll> {
        self.roll.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Roll {
    fn views(&self) -> impl Iterator<Item = (Instant, &View)> {
        self.witnesses.values().filter_map(|witness| witness.view.as_ref().ok()).map(|(asked, view)| (*asked, view))
    }

    /// Makes the roll that of the listed witnesses, and of all that any witness knows.
    fn update(&mut self, settings: &ConnectionInfo, fewest: usize) {
        let members = BTreeSet::from_iter(self.views().flat_map(|(_, view)| &view.members));
        if members.is_empty() {
            // Those that were found may come back when the listed ones do not.
            return;
        }
        let listed = self.witnesses.values().filter(|witness| witness.is_listed);
        let reached = BTreeSet::from_iter(listed.filter_map(|it| it.view.as_ref().ok()).map(|(_, view)| &view.witness));
        let others = members.iter().filter(|(id, _)| !reached.contains(id));
        let others = BTreeSet::from_iter(others.filter_map(|(_, address)| (*address).clone()));
        self.size = BTreeSet::from_iter(members.iter().map(|(id, _)| id)).len().max(fewest);
        self.witnesses.retain(|address, witness| witness.is_listed || others.contains(address));
        for address in others {
            if let Ok(client) = address.client(settings) {
                self.witnesses.entry(address).or_insert_with(|| Witness::new(client, false));
            }
        }
    }

    fn explain(&self, slot: u16) -> String {
        let replies = self.witnesses.iter().map(|(address, witness)| match &witness.view {
            Err(cause) => format!("{address}: {cause}"),
            Ok((asked, _)) if asked.elapsed() >= LEASE => format!("{address}: no recent reply"),
            Ok((_, view)) => match view.term(slot) {
                Some(term) => format!("{address} names {} ({})", term.address, term.name),
                None => format!("{address} names none for slot {slot}"),
            },
        });
        let (size, replies) = (self.size.max(1), Vec::from_iter(replies).join("; "));
        format!("no majority of the {size} known servers names one primary: {replies}")
    }
}

impl Witness {
    fn new(client: Client, is_listed: bool) -> Self {
        let (server, view) = (Arc::new(Server::new(client)), Err("no reply yet".to_owned()));
        Self { server, is_listed, asked: None, is_awaited: false, view }
    }

    /// Whether it now names other witnesses than before.
    fn record(&mut self, asked: Instant, mut view: Result<View, String>) -> bool {
        let is_news = match (&self.view, &mut view) {
            (Ok((_, old)), Ok(new)) => {
                new.follow(old);
                (&old.witness, &old.members) != (&new.witness, &new.members)
            }
            (old, new) => old.is_ok() != new.is_ok(),
        };
        (self.view, self.is_awaited) = (view.map(|view| (asked, view)), false);
        is_news
    }
}
