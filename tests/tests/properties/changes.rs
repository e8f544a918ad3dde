//! Data that changes while checks are under way.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::Mutex;
use std::task::{Context, Waker};

use dp_core::{Ask, Cache, PolicySubject, Rule, Stale, policy};
use fastrand::Rng;
use tokio::task::yield_now;

const ORGS: usize = 2;
const DOCS: usize = 4;

#[derive(PolicySubject, Clone, Copy)]
struct Org {
    id: usize,
    open: bool,
}

#[derive(PolicySubject, Clone, Copy)]
struct Doc {
    id: usize,
    hidden: bool,
    /// That of a document with a higher number, or its own if it has none.
    parent: usize,
}

#[derive(PolicySubject)]
struct Space {
    id: usize,
    org: Org,
}

struct Tables {
    orgs: [Org; ORGS],
    docs: [Doc; DOCS],
    banned: bool,
}

type Db = Mutex<Tables>;

struct OrgPolicy;

#[policy(user = u8, subject = Org, context = Db, async)]
impl OrgPolicy {
    #[condition]
    fn open(org: &Org) -> bool {
        org.open
    }

    #[condition]
    async fn banned(db: &Db, _user: &u8) -> bool {
        let banned = db.lock().unwrap().banned;
        yield_now().await;
        banned
    }

    #[rule(enable(read))]
    const OPEN: Rule = open & !banned;
}

struct SpacePolicy;

#[policy(user = u8, subject = Space, context = Db, async)]
impl SpacePolicy {
    #[delegate(policy = OrgPolicy)]
    fn org(space: &Space) -> &Org {
        &space.org
    }
}

struct DocPolicy;

#[policy(user = u8, subject = Doc, context = Db, async, overrides(share))]
impl DocPolicy {
    #[delegate(policy = SpacePolicy, batch = |doc: &Doc| doc.id % ORGS)]
    async fn space(db: &Db, ids: &[usize]) -> HashMap<usize, Space> {
        let spaces = ids.iter().map(|&id| (id, Space { id, org: db.lock().unwrap().orgs[id] })).collect();
        yield_now().await;
        spaces
    }

    #[delegate(policy = Self)]
    async fn parent(db: &Db, doc: &Doc) -> Doc {
        let parent = db.lock().unwrap().docs[doc.parent];
        yield_now().await;
        parent
    }

    #[condition]
    fn hidden(doc: &Doc) -> bool {
        doc.hidden
    }

    #[condition]
    async fn readable(ask: &Ask<'_, Db>, user: &u8, doc: &Doc) -> bool {
        yield_now().await;
        Self::bind(ask, user, doc).can_read().await
    }

    #[rule(prevent(read))]
    const HIDDEN: Rule = hidden;

    #[rule(enable(share))]
    const READER: Rule = readable;
}

fn plainly(tables: &Tables, doc: usize) -> bool {
    let chain = || std::iter::successors(Some(doc), |&it| Some(tables.docs[it].parent).filter(|&parent| parent != it));
    !tables.banned && chain().any(|it| tables.orgs[it % ORGS].open) && chain().all(|it| !tables.docs[it].hidden)
}

/// Changes one thing, and gives one of the invalidations that are right for it.
fn change(tables: &mut Tables, rng: &mut Rng) -> Stale {
    let (org, doc) = (&mut tables.orgs[rng.usize(..ORGS)], &mut tables.docs[rng.usize(..DOCS)]);
    let (flag, record, function) = match rng.u8(..3) {
        0 => (&mut tables.banned, Stale::record(&1_u8), Stale::function(OrgFunction::Banned)),
        1 => (&mut org.open, Stale::record(&Org { id: org.id, open: false }), Stale::function(OrgFunction::Open)),
        _ => (
            &mut doc.hidden,
            Stale::record(&Doc { id: doc.id, hidden: false, parent: 0 }),
            Stale::function(DocFunction::Hidden),
        ),
    };
    *flag = !*flag;
    [record.clone(), record, function, Stale::everything()][rng.usize(..4)].clone()
}

/// A call is made on the records as they are, and then goes forward a poll at a time among changes and other calls.
#[test]
fn a_call_that_no_change_overtakes_answers_from_the_present_data() {
    let mut judged = [0; 2];
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let orgs = std::array::from_fn(|id| Org { id, open: rng.u8(..4) > 0 });
        let docs = std::array::from_fn(|id| Doc { id, hidden: rng.u8(..8) == 0, parent: rng.usize(id..DOCS) });
        let cache = Cache::with_context(Db::new(Tables { orgs, docs, banned: false }));
        let list = DocPolicy::for_user(&cache, &1);
        // Each call, and the number of documents that it must keep unless it is overtaken.
        type Call<'a> = Pin<Box<dyn Future<Output = Vec<Doc>> + 'a>>;
        let mut calls: Vec<(Call<'_>, Option<usize>)> = Vec::new();
        for _ in 0..200 {
            match rng.u8(..20) {
                0 => {
                    let stale = change(&mut cache.context().lock().unwrap(), &mut rng);
                    cache.invalidate(stale).unwrap();
                    calls.iter_mut().for_each(|(_, expected)| *expected = None);
                }
                1..4 if calls.len() < 4 => {
                    let (tables, first) = (cache.context().lock().unwrap(), rng.usize(..DOCS));
                    let docs = tables.docs[first..=rng.usize(first..DOCS)].to_vec();
                    let expected = docs.iter().filter(|doc| plainly(&tables, doc.id)).count();
                    let ability = if rng.bool() { DocAbility::Read } else { DocAbility::Share };
                    calls.push((Box::pin(list.filter(ability, docs)), Some(expected)));
                }
                4 if !calls.is_empty() => drop(calls.swap_remove(rng.usize(..calls.len()))),
                _ if !calls.is_empty() => {
                    let position = rng.usize(..calls.len());
                    if let std::task::Poll::Ready(kept) =
                        calls[position].0.as_mut().poll(&mut Context::from_waker(Waker::noop()))
                        && let (_, Some(expected)) = calls.swap_remove(position)
                    {
                        assert_eq!(kept.len(), expected, "seed {seed}");
                        judged[usize::from(expected > 0)] += 1;
                    }
                }
                _ => {}
            }
        }
    }
    assert!(judged.iter().all(|&count| count > 500), "the sample is lopsided: {judged:?}");
}
