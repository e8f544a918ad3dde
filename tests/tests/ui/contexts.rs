use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct App;

struct ReportPolicy;

#[policy(user = User, subject = Report, context = App)]
impl ReportPolicy {
    #[condition]
    fn open(_app: &App) -> bool { true }

    #[rule(enable(read))]
    const OPEN: Rule = open;
}

struct ExtendingPolicy;

#[policy(user = User, subject = Report, extends = ReportPolicy)]
impl ExtendingPolicy {}

struct DelegatingPolicy;

#[policy(user = User, subject = Report)]
impl DelegatingPolicy {
    #[delegate(policy = ReportPolicy)]
    fn report(report: &Report) -> &Report { report }
}

fn main() {
    let (cache, user, report) = (Cache::new(), User { id: 1 }, Report { id: 1 });
    assert!(ReportPolicy::bind(&cache, &user, &report).can_read());
    assert!(ExtendingPolicy::bind(&cache, &user, &report).can_read());
    assert!(DelegatingPolicy::bind(&cache, &user, &report).can_read());
}
