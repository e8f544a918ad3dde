//! An author may edit a report, unless suspended.

use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User {
    id: u64,
    suspended: bool,
}

#[derive(PolicySubject)]
struct Report {
    id: u64,
    author: u64,
}

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn author(user: &User, report: &Report) -> bool {
        report.author == user.id
    }

    #[condition]
    fn suspended(user: &User) -> bool {
        user.suspended
    }

    #[rule(enable(edit))]
    const AUTHOR: Rule = author;

    #[rule(prevent_all)]
    const SUSPENDED: Rule = suspended;
}

fn main() {
    let report = Report { id: 9, author: 1 };
    for (id, suspended) in [(1, false), (1, true), (2, false)] {
        println!("{}", ReportPolicy::bind(&Cache::new(), &User { id, suspended }, &report).can_edit());
    }
}
