//! The policy that several modules test.

use dp_core::{PolicySubject, Rule, policy};
use dp_tests::ran;

#[derive(PolicySubject)]
pub struct User {
    pub id: u64,
    pub suspended: bool,
}

#[derive(PolicySubject, Clone)]
#[subject(policy = ReportPolicy)]
pub struct Report {
    #[subject(id)]
    pub slug: String,
    pub author: u64,
    pub locked: bool,
    pub public: bool,
}

pub const AUTHOR: User = User { id: 1, suspended: false };
pub const STRANGER: User = User { id: 2, suspended: false };
pub const SUSPENDED_AUTHOR: User = User { id: 1, suspended: true };

pub fn report(slug: &str) -> Report {
    Report { slug: slug.to_owned(), author: AUTHOR.id, locked: false, public: false }
}

pub struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    /// The user wrote the report.
    #[condition(score = 0)]
    fn author(user: &User, report: &Report) -> bool {
        ran("author", report.author == user.id)
    }

    #[condition(likelihood = 0.01)]
    fn suspended(user: &User) -> bool {
        ran("suspended", user.suspended)
    }

    #[condition]
    fn locked(report: &Report) -> bool {
        ran("locked", report.locked)
    }

    #[condition]
    fn public(report: &Report) -> bool {
        ran("public", report.public)
    }

    /// Authors work on their own reports.
    #[rule(enable(read, edit))]
    const AUTHOR: Rule = author;

    #[rule(enable(read))]
    const PUBLIC: Rule = public;

    #[rule(enable(publish))]
    const READY: Rule = can(edit) & !locked;

    #[rule(enable(appeal))]
    const MEMBER: Rule = !anonymous;

    /// This account is suspended.
    #[rule(prevent_all(except(appeal)))]
    pub const SUSPENDED: Rule = suspended;
}
