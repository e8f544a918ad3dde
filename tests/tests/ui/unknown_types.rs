use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Reprot)]
impl ReportPolicy {
    #[condition]
    fn locked(report: &Report) -> bool { report.id == 0 }

    #[condition]
    fn author(user: &User, report: &Report) -> bool { report.id == user.id }

    #[rule(enable(read))]
    const AUTHOR: Rule = author & !locked;
}

fn main() {
    assert!(ReportPolicy::bind(&Cache::new(), &User { id: 1 }, &Report { id: 1 }).can_read());
}
