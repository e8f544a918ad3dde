//! Seeded users, projects and tickets, with ids of any type.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::Arc;

use dp_core::PolicySubject;
use fastrand::Rng;

const USERS: usize = 32;
const PROJECTS: usize = 10;
/// The length of a page.
pub const TICKETS: usize = 50;

pub trait Key: PolicySubject + Clone + Eq + Hash + Send + Sync + 'static {
    fn random(rng: &mut Rng) -> Self;
}

impl Key for u64 {
    fn random(rng: &mut Rng) -> Self {
        rng.u64(..1 << 40)
    }
}

impl Key for uuid::Uuid {
    fn random(rng: &mut Rng) -> Self {
        Self::from_u128(rng.u128(..))
    }
}

impl Key for String {
    fn random(rng: &mut Rng) -> Self {
        std::iter::repeat_with(|| rng.alphanumeric()).take(20).collect()
    }
}

#[derive(PolicySubject)]
pub struct User<K> {
    pub id: K,
    pub admin: bool,
    pub blocked: bool,
}

impl<K> User<K> {
    pub fn may_estimate(&self, hours: u32) -> bool {
        self.admin || hours <= 40
    }
}

#[derive(PolicySubject)]
pub struct Project<K> {
    pub id: K,
    pub public: bool,
    pub archived: bool,
}

#[derive(PolicySubject)]
pub struct Ticket<K> {
    pub id: K,
    pub author: K,
    pub locked: bool,
    pub project: Arc<Project<K>>,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Role {
    Outsider,
    Guest,
    Developer,
}

pub struct World<K> {
    pub users: Vec<User<K>>,
    pub tickets: Vec<Ticket<K>>,
    /// The members of each project.
    members: HashMap<K, HashMap<K, Role>>,
}

impl<K: Key> World<K> {
    pub fn generate() -> Self {
        // One generator for the ids and one for the rest, so that every type of id gets the same world.
        let (mut ids, mut rng) = (Rng::with_seed(1), Rng::with_seed(2));
        let users =
            Vec::from_iter((0..USERS).map(|n| User { id: K::random(&mut ids), admin: n == 0, blocked: n == 1 }));
        let project = |n| Arc::new(Project { id: K::random(&mut ids), public: n < 4, archived: n == PROJECTS - 1 });
        let projects = Vec::from_iter((0..PROJECTS).map(project));
        let mut members_of = |project: &Arc<Project<K>>| {
            let role = |user: &User<K>| {
                Some((user.id.clone(), [None, Some(Role::Guest), Some(Role::Developer)][rng.usize(..3)]?))
            };
            (project.id.clone(), users.iter().filter_map(role).collect())
        };
        let members = projects.iter().map(&mut members_of).collect();
        let ticket = |_| Ticket {
            id: K::random(&mut ids),
            author: users[rng.usize(..USERS)].id.clone(),
            locked: rng.u8(..9) == 0,
            project: Arc::clone(&projects[rng.usize(..PROJECTS)]),
        };
        Self { tickets: (0..TICKETS).map(ticket).collect(), users, members }
    }

    pub fn role(&self, user: &User<K>, project: &Project<K>) -> Role {
        self.members[&project.id].get(&user.id).copied().unwrap_or(Role::Outsider)
    }

    /// Every ticket for the first user, then for the second, and so on.
    pub fn pairs(&self) -> Vec<(&User<K>, &Ticket<K>)> {
        self.users.iter().flat_map(|user| self.tickets.iter().map(move |ticket| (user, ticket))).collect()
    }

    pub fn may_update(&self, user: &User<K>, ticket: &Ticket<K>) -> bool {
        if user.blocked || ticket.project.archived {
            return false;
        }
        user.admin || {
            let role = self.role(user, &ticket.project);
            let may_read = ticket.project.public || role >= Role::Guest;
            role >= Role::Developer || ticket.author == user.id && !ticket.locked && may_read
        }
    }
}
