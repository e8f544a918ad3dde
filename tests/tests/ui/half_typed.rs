use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn author(user: &User, report: &Report) -> bool { report.id == user.id. }

    #[rule(enable(read))]
    const AUTHOR: Rule = author;
}

struct AccountPolicy;

#[policy(user = User)]
impl AccountPolicy {
    #[condition]
    fn admin(user: &User) -> bool;

    #[rule(enable(read))]
    const ADMIN: Rule;

    #[rule(enable(edit))]
    const EDITOR: Rule = admin & ;
}

fn main() {
    let (cache, user) = (Cache::new(), User { id: 1 });
    assert!(ReportPolicy::bind(&cache, &user, &Report { id: 1 }).can_read());
    let account = AccountPolicy::bind(&cache, &user);
    assert!(account.can_read() && account.can_edit());
}
