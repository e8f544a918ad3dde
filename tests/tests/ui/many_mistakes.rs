use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report, asnyc)]
impl ReportPolicy {
    #[condition(likelihood = 2)]
    async fn author(user: User) -> bool { user.id == 0 }

    #[condition]
    fn locked(report: &Report) -> u64 { report.id }

    #[condition]
    fn prefer() -> bool { true }

    #[rule(enable(read))]
    const AUTHOR: Rule = auhtor ^ locked;

    #[rule(enable(edit))]
    const EDITOR: Rule = can(edit) & can(raed);
}

async fn check(cache: &Cache, user: &User, report: &Report) -> bool {
    let bound = ReportPolicy::bind(cache, user, report);
    bound.can_read().await && bound.authorize_edit().await.is_ok() && bound.author().await
}

fn main() {
    drop(check(&Cache::new(), &User { id: 1 }, &Report { id: 1 }));
}
