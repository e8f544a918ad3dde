use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn locked(report: &Report) -> bool { report.id == 0 }

    #[rule(enable(read, edit))]
    const OPEN: Rule = !locked;
}

struct OtherUserPolicy;

#[policy(user = Report, subject = Report, extends = ReportPolicy)]
impl OtherUserPolicy {}

struct OtherSubjectPolicy;

#[policy(user = User, subject = User)]
impl OtherSubjectPolicy {
    #[delegate(policy = ReportPolicy)]
    fn report(subject: &User) -> &User { subject }
}

fn main() {
    let (cache, user, report) = (Cache::new(), User { id: 1 }, Report { id: 1 });
    assert!(OtherUserPolicy::bind(&cache, &report, &report).can_read());
    assert!(OtherSubjectPolicy::bind(&cache, &user, &user).can_read());
}
