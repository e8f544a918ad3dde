//! Generated code raises no lint here: under rustc, clippy or rustdoc.

#![forbid(unsafe_code, missing_docs, unreachable_pub)]
#![deny(warnings, rust_2018_idioms, missing_debug_implementations, unused_qualifications, unused_results)]
#![deny(unused_lifetimes, single_use_lifetimes, trivial_casts, unnameable_types)]
#![deny(clippy::pedantic, clippy::nursery, clippy::allow_attributes, clippy::allow_attributes_without_reason)]

use std::collections::HashSet;
use std::future::ready;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use dp_core::{Ask, PolicySubject, Rule, policy};

/// Who acts.
#[derive(Debug, PolicySubject)]
pub enum Actor {
    /// A person.
    Person(u64),
    /// A job, by its name.
    Job {
        /// The name.
        #[subject(id, with = String::as_str)]
        name: String,
    },
}

/// A parent.
#[derive(Debug, PolicySubject)]
#[subject(policy = ProjectPolicy)]
pub struct Project {
    /// Also the id of its owner.
    pub id: u64,
}

/// A subject that borrows.
#[derive(Debug, PolicySubject)]
pub struct Ticket<'a> {
    /// Its number.
    pub id: u64,
    /// Its parent.
    pub project: Option<&'a Project>,
}

/// The context.
#[derive(Debug)]
pub struct App {
    /// What everyone's role grants, or `None` if the database is down.
    pub role: Option<HashSet<TicketAbility>>,
}

/// A base.
#[derive(Debug)]
pub struct BasePolicy;

#[policy(user = Actor)]
impl BasePolicy {
    /// Whether it is an [`Actor::Job`].
    #[condition(likelihood = 0.123_456_7, score = 100_000)]
    const fn job(actor: &Actor) -> bool {
        matches!(actor, Actor::Job { .. })
    }

    #[condition]
    const fn banned() -> bool {
        false
    }

    /// Every [`Actor::Job`] reads, unless [`Self::BANNED`].
    #[rule(enable(read))]
    pub const JOB: Rule = job;

    /// Nobody who is banned gets in.
    #[rule(prevent_all)]
    pub const BANNED: Rule = banned;
}

/// A delegate's policy.
#[derive(Debug)]
pub struct ProjectPolicy;

#[policy(user = Actor, subject = Project, extends = BasePolicy)]
impl ProjectPolicy {
    #[condition(ttl = Duration::from_secs(30))]
    const fn owner(actor: &Actor, project: &Project) -> bool {
        matches!(actor, Actor::Person(id) if *id == project.id)
    }

    /// The [owner] runs the project.
    ///
    /// [owner]: Project::id
    #[rule(enable(read, manage))]
    const OWNER: Rule = owner;
}

/// A policy with everything.
#[derive(Debug)]
pub struct TicketPolicy;

#[policy(user = Actor, subject = Ticket<'_>, context = App, error = io::Error, async, extends = BasePolicy)]
impl TicketPolicy {
    #[delegate(policy = ProjectPolicy)]
    const fn project<'a>(ticket: &Ticket<'a>) -> Option<&'a Project> {
        ticket.project
    }

    #[delegate(policy = ProjectPolicy)]
    async fn helpdesk() -> io::Result<Arc<Project>> {
        ready(Ok(Arc::new(Project { id: 99 }))).await
    }

    #[fact(score = 40)]
    async fn role(app: &App) -> io::Result<Option<HashSet<TicketAbility>>> {
        ready(app.role.clone()).await.map(Some).ok_or_else(|| io::Error::other("down"))
    }

    #[fact]
    const fn number(ticket: &Ticket<'_>) -> u64 {
        ticket.id
    }

    #[condition]
    fn triage(role: &Option<HashSet<TicketAbility>>, number: &u64) -> bool {
        *number == 0 && role.as_ref().is_some_and(|role| !role.is_empty())
    }

    #[condition]
    fn manager(ask: &Ask<'_, App>, actor: Option<&Actor>, ticket: &Ticket<'_>) -> bool {
        ProjectPolicy::bind(ask, actor, ticket.project).can_manage()
    }

    #[condition(overrides)]
    const fn banned(actor: &Actor) -> bool {
        matches!(actor, Actor::Person(13))
    }

    #[rule(enable(close, reopen))]
    const MANAGER: Rule = manager | triage | helpdesk.owner;

    #[rule(enable_from(role))]
    const ROLE: Rule = !anonymous;
}

mod inner {
    use dp_core::{Cache, Rule, policy};

    use super::Actor;

    struct PrivatePolicy;

    #[policy(user = Actor)]
    impl PrivatePolicy {
        #[rule(enable(enter))]
        const KNOWN: Rule = !anonymous;
    }

    /// Asks a policy that nothing outside its module can name.
    #[must_use]
    pub fn may_enter(actor: Option<&Actor>) -> bool {
        PrivatePolicy::bind(&Cache::new(), actor).can_enter()
    }
}

pub use inner::may_enter;
