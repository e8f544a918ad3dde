use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn can_read() -> bool { true }

    #[condition]
    fn explain() -> bool { true }

    #[condition]
    fn anonymous() -> bool { true }

    #[condition]
    fn twice() -> bool { true }

    #[condition]
    fn twice() -> bool { false }

    #[rule(enable(read, step_1, step1))]
    const SAME: Rule = twice;

    #[rule(prevent(read))]
    const SAME: Rule = explain;

    fn bind() {}
}

fn main() {
    let cache = Cache::new();
    let bound = ReportPolicy::bind(&cache, &User { id: 1 }, &Report { id: 1 });
    assert!(bound.can_read() && bound.can_step1() && bound.twice());
    assert!(bound.explain(ReportAbility::Read).outcome.is_ok());
}
