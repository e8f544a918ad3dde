use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64, parent: Option<Box<Report>> }

struct ReportPolicy;

// Each parameter reads as one value, and has the type of another.
#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[fact]
    fn reviewer(report: &Report) -> Option<User> { Some(User { id: report.id }) }

    #[condition]
    fn reviewed_by_admin(reviewer: &User) -> bool { reviewer.id == 0 }

    #[delegate(policy = Self)]
    fn parent(report: &Report) -> Option<&Report> { report.parent.as_deref() }

    #[condition]
    fn under_root(parent: &Report) -> bool { parent.id == 0 }

    #[rule(enable(read))]
    const ALL: Rule = reviewed_by_admin | under_root;
}

struct TokenPolicy;

#[policy(user = User, subject = Report)]
impl TokenPolicy {
    #[fact]
    fn user(report: &Report) -> User { User { id: report.id } }

    #[condition]
    fn admin(user: &User) -> bool { user.id == 0 }
}

fn main() {
    let (cache, user, report) = (Cache::new(), User { id: 1 }, Report { id: 1, parent: None });
    assert!(ReportPolicy::bind(&cache, &user, &report).can_read());
    assert!(TokenPolicy::bind(&cache, &user, &report).admin());
}
