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

struct CopyPolicy;

#[policy(user = User, subject = Report, extends = ReportPolicy)]
impl CopyPolicy {}

struct AsyncPolicy;

#[policy(user = User, subject = Report, extends = ReportPolicy, async)]
impl AsyncPolicy {
    #[rule(enable(share))]
    const ALL: Rule = true;
}

#[deny(unused_must_use)]
fn main() {
    let (cache, user, report) = (Cache::new(), User { id: 1 }, Report { id: 1 });
    ReportPolicy::bind(&cache, &user, &report);
    ReportPolicy::bind(&cache, &user, &report).can_read();
    ReportPolicy::bind(&cache, &user, &report).authorize_read();
    CopyPolicy::bind(&cache, &user, &report).can_read();
    drop(async {
        let bound = AsyncPolicy::bind(&cache, &user, &report);
        bound.can_share().await;
        bound.can(AsyncAbility::Share).await;
        bound.can_read().await;
    });
}
