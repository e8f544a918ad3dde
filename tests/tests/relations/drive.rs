//! Documents in nested folders, shared with nested teams, all behind async batch loaders.

use std::collections::{HashMap, HashSet};
use std::io;
use std::sync::Mutex;

use dp_core::{Cache, Guarded, PolicySubject, Rule, policy};

#[derive(PolicySubject, Guarded, Clone, Debug, PartialEq)]
#[guard(policy = DocPolicy, read = read)]
pub struct Doc {
    #[guard(read)]
    pub id: u32,
    #[guard(read = export)]
    pub body: &'static str,
}

#[derive(PolicySubject)]
pub struct Folder(pub u32);

#[derive(PolicySubject)]
pub struct Team(pub u32);

#[derive(Default)]
pub struct Drive {
    /// Each as its table, its key and its value.
    pub rows: Mutex<Vec<(&'static str, u32, u32)>>,
    /// The table that cannot be read.
    pub broken: Mutex<&'static str>,
    calls: Mutex<Vec<(&'static str, usize)>>,
}

pub fn drive(rows: impl IntoIterator<Item = (&'static str, u32, u32)>) -> Cache<Drive> {
    Cache::with_context(Drive { rows: Mutex::new(Vec::from_iter(rows)), ..Drive::default() })
}

pub fn doc(id: u32) -> Doc {
    Doc { id, body: "text" }
}

/// Each table that was read since the last call, with the number of keys.
pub fn take_calls(cache: &Cache<Drive>) -> Vec<(&'static str, usize)> {
    std::mem::take(&mut cache.context().calls.lock().unwrap())
}

impl Drive {
    async fn read(&self, table: &'static str, keys: usize) -> io::Result<Vec<(u32, u32)>> {
        self.calls.lock().unwrap().push((table, keys));
        tokio::task::yield_now().await;
        if *self.broken.lock().unwrap() == table {
            return Err(io::Error::other("the database is gone"));
        }
        Ok(self.rows.lock().unwrap().iter().filter(|row| row.0 == table).map(|row| (row.1, row.2)).collect())
    }

    async fn many<T>(&self, table: &'static str, ids: &[u32], make: fn(u32) -> T) -> io::Result<HashMap<u32, Vec<T>>> {
        let mut found = HashMap::<_, Vec<_>>::new();
        self.read(table, ids.len()).await?.into_iter().for_each(|(id, to)| found.entry(id).or_default().push(make(to)));
        Ok(found)
    }

    async fn one(&self, table: &'static str, ids: &[u32]) -> io::Result<HashMap<u32, Folder>> {
        Ok(self.read(table, ids.len()).await?.into_iter().map(|(id, to)| (id, Folder(to))).collect())
    }
}

pub struct TeamPolicy;

#[policy(user = u32, subject = Team, context = Drive, async, error = io::Error)]
impl TeamPolicy {
    #[relation(policy = Self, batch = |team: &Team| team.0)]
    async fn subteams(drive: &Drive, ids: &[u32]) -> io::Result<HashMap<u32, Vec<Team>>> {
        drive.many("subteams", ids, Team).await
    }

    #[condition(batch = |user: &u32, team: &Team| (team.0, *user))]
    async fn listed(drive: &Drive, pairs: &[(u32, u32)]) -> io::Result<HashSet<(u32, u32)>> {
        drive.read("members", pairs.len()).await.map(HashSet::from_iter)
    }

    #[rule(enable(member))]
    const MEMBER: Rule = listed | subteams.any(can(member));
}

pub struct FolderPolicy;

#[policy(user = u32, subject = Folder, context = Drive, async, error = io::Error)]
impl FolderPolicy {
    #[relation(policy = Self, batch = |folder: &Folder| folder.0)]
    async fn parent(drive: &Drive, ids: &[u32]) -> io::Result<HashMap<u32, Folder>> {
        drive.one("parent", ids).await
    }

    #[relation(policy = TeamPolicy, batch = |folder: &Folder| folder.0)]
    async fn teams(drive: &Drive, ids: &[u32]) -> io::Result<HashMap<u32, Vec<Team>>> {
        drive.many("folder_teams", ids, Team).await
    }

    #[rule(enable(read))]
    const SHARED: Rule = teams.any(can(member)) | parent.can(read);
}

pub struct DocPolicy;

#[policy(user = u32, subject = Doc, context = Drive, async, error = io::Error)]
impl DocPolicy {
    #[relation(policy = FolderPolicy, batch = |doc: &Doc| doc.id)]
    async fn folder(drive: &Drive, ids: &[u32]) -> io::Result<HashMap<u32, Folder>> {
        drive.one("folder", ids).await
    }

    #[relation(policy = TeamPolicy, batch = |doc: &Doc| doc.id)]
    async fn teams(drive: &Drive, ids: &[u32]) -> io::Result<HashMap<u32, Vec<Team>>> {
        drive.many("teams", ids, Team).await
    }

    #[relation(policy = Self, batch = |doc: &Doc| doc.id)]
    async fn sources(drive: &Drive, ids: &[u32]) -> io::Result<HashMap<u32, Vec<Doc>>> {
        drive.many("sources", ids, doc).await
    }

    /// Each user has written the document with their own number.
    #[condition]
    fn author(user: &u32, doc: &Doc) -> bool {
        *user == doc.id
    }

    #[rule(enable(read))]
    const AUTHOR: Rule = author;

    #[rule(enable(read))]
    pub const SHARED: Rule = teams.any(can(member)) | folder.can(read);

    #[rule(enable(export))]
    const WHOLE: Rule = can(read) & sources.all(can(read));
}
