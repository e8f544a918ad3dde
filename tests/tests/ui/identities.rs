use dp_core::{Cache, PolicySubject, Rule, policy};

#[derive(PolicySubject)]
struct NoId { name: String }

#[derive(PolicySubject)]
enum Actor { Person { name: String }, Robot(u64, u64), System }

#[derive(PolicySubject)]
struct FloatId { id: f64 }

#[derive(PolicySubject)]
struct Misspelt { #[subject(idd)] slug: String }

#[derive(PolicySubject)]
#[subject(id)]
struct OnTheType { id: u64 }

#[derive(PolicySubject)]
struct WrongConversion { #[subject(id, with = length)] id: u64 }

fn length(text: &str) -> usize { text.len() }

struct User;

struct Report;

struct ReportPolicy;

#[policy(user = User, subject = Report)]
impl ReportPolicy {
    #[condition]
    fn author(_user: &User, _report: &Report) -> bool { true }

    #[rule(enable(read))]
    const AUTHOR: Rule = author;
}

struct ActorPolicy;

#[policy(user = Actor, subject = NoId)]
impl ActorPolicy {
    #[rule(enable(read))]
    const ALL: Rule = true;
}

fn main() {
    let cache = Cache::new();
    assert!(ReportPolicy::bind(&cache, &User, &Report).can_read());
    assert!(ActorPolicy::bind(&cache, &Actor::System, &NoId { name: String::new() }).can_read());
}
