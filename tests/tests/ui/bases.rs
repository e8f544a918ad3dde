use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct BasePolicy;

#[policy(user = User)]
impl BasePolicy {
    #[condition]
    fn admin(user: &User) -> bool { user.id == 0 }

    #[condition]
    fn blocked(user: &User) -> bool { user.id == 1 }

    #[rule(enable(read))]
    const ADMIN: Rule = admin;
}

struct ReportPolicy;

#[policy(user = User, subject = Report, extends = BasePolicy)]
impl ReportPolicy {
    #[condition]
    fn blocked(user: &User) -> bool { user.id == 2 }

    #[condition(overrides)]
    fn admn(user: &User) -> bool { user.id == 3 }

    #[condition]
    fn can_read(user: &User) -> bool { user.id == 4 }

    #[rule(enable(edit))]
    const EDIT: Rule = ADMN | blokced | can(raed) | moderator;

    #[rule(enable(publish))]
    const PUBLISH: Rule = edit | read;
}

struct LonePolicy;

#[policy(user = User)]
impl LonePolicy {
    #[condition(overrides)]
    fn admin(user: &User) -> bool { user.id == 0 }
}

fn main() {
    let (cache, user) = (Cache::new(), User { id: 1 });
    assert!(ReportPolicy::bind(&cache, &user, &Report { id: 1 }).can_edit());
    assert!(LonePolicy::bind(&cache, &user).admin());
}
