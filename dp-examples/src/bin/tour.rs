//! Prints who may do what, explains one denial, and counts the work that a cache saves.

use dp_core::{Ability, Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User {
    #[subject(id)]
    name: &'static str,
    editor: bool,
    suspended: bool,
}

#[derive(PolicySubject)]
struct Report {
    #[subject(id)]
    slug: &'static str,
    author: &'static str,
    public: bool,
    locked: bool,
}

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition(score = 0)]
    fn author(user: &User, report: &Report) -> bool {
        report.author == user.name
    }

    #[condition]
    fn editor(user: &User) -> bool {
        user.editor
    }

    #[condition(likelihood = 0.01)]
    fn suspended(user: &User) -> bool {
        user.suspended
    }

    #[condition]
    fn public(report: &Report) -> bool {
        report.public
    }

    #[condition]
    fn locked(report: &Report) -> bool {
        report.locked
    }

    /// Anyone reads a public report.
    #[rule(enable(read))]
    const PUBLIC: Rule = public;

    /// Authors and editors work on a report.
    #[rule(enable(read, edit))]
    const STAFF: Rule = author | editor;

    /// Editors publish what they can edit.
    #[rule(enable(publish))]
    const READY: Rule = editor & can(edit);

    /// The report is locked.
    #[rule(prevent(edit))]
    const LOCKED: Rule = locked;

    /// This account is suspended.
    #[rule(prevent_all)]
    const SUSPENDED: Rule = suspended;
}

const ADA: User = User { name: "ada", editor: false, suspended: false };
const VISITORS: [Option<&User>; 4] = [
    Some(&ADA),
    Some(&User { name: "bo", editor: true, suspended: false }),
    Some(&User { name: "cy", editor: true, suspended: true }),
    None,
];
const REPORTS: [Report; 2] = [
    Report { slug: "draft", author: "ada", public: false, locked: false },
    Report { slug: "annual", author: "ada", public: true, locked: true },
];

fn main() {
    println!("Who may do what");
    let cache = Cache::new();
    for user in VISITORS {
        for report in &REPORTS {
            let allowed = ReportPolicy::bind(&cache, user, report).allowed_abilities();
            let abilities = if allowed.names().is_empty() { "-".to_owned() } else { allowed.names().join(", ") };
            println!("  {:<11}{:<8}{abilities}", user.map_or("anonymous", |user| user.name), report.slug);
        }
    }

    println!("\nWhy ada may not edit the annual report");
    println!("{}", ReportPolicy::bind(&Cache::new(), &ADA, &REPORTS[1]).explain(ReportAbility::Edit));

    println!("\nConditions run for the whole table");
    println!("  {} with a new cache for each check", conditions_run(None));
    println!("  {} with one cache", conditions_run(Some(&Cache::new())));
}

fn conditions_run(shared: Option<&Cache>) -> usize {
    let mut count = 0;
    for user in VISITORS {
        for report in &REPORTS {
            for &ability in ReportAbility::ALL {
                let fresh = Cache::new();
                count += ReportPolicy::bind(shared.unwrap_or(&fresh), user, report).explain(ability).ran().count();
            }
        }
    }
    count
}
