use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report, overrides(raed))]
impl ReportPolicy {
    #[condition]
    fn author(user: &User, report: &Report) -> bool { user.id == report.id }

    #[fact]
    fn level(user: &User) -> u64 { user.id }

    #[rule(enable(read, edit))]
    const AUTHOR: Rule = auhtor;

    #[rule(enable(publish))]
    const MISSPELT: Rule = AUTHR & can(eidt);

    #[rule(enable(archive))]
    const NOTHING_NEAR: Rule = moderator | can(teleport) | folder.open;

    #[rule(enable(share))]
    const WRONG_KIND: Rule = level & edit & can(author);

    #[rule(prevent_all(except(pulbish)))]
    const VISITORS: Rule = anonymus;
}

fn main() {
    let cache = Cache::new();
    let bound = ReportPolicy::bind(&cache, &User { id: 1 }, &Report { id: 1 });
    assert!(bound.can_read() && bound.author() && bound.can(ReportAbility::Share));
}
