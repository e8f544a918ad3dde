use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct User { id: u64 }

#[derive(PolicySubject)]
struct Report { id: u64 }

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn author(user: &User) -> bool { user.id == report.id }

    #[condition]
    fn wrong_field(report: &Report) -> bool { report.locked }

    #[rule(enable(read))]
    const AUTHOR: Rule = author & wrong_field;
}

struct AsyncPolicy;

#[policy(user = User, async)]
impl AsyncPolicy {
    #[condition]
    async fn not_send() -> bool {
        let shared = std::rc::Rc::new(true);
        std::future::ready(()).await;
        *shared
    }
}

fn main() {
    assert!(ReportPolicy::bind(&Cache::new(), &User { id: 1 }, &Report { id: 1 }).can_read());
}
