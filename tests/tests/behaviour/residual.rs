//! What is left of an ability once all that needs no subject is settled.

use dp_core::logic::{Logic, Node};
use dp_core::{Ability, Cache, Rule, policy};
use dp_tests::take_log;
use futures_util::FutureExt;

use crate::reports::*;

fn spell(logic: &Logic, node: usize) -> String {
    let list = |parts: &[usize], separator| {
        let mut parts = Vec::from_iter(parts.iter().map(|&part| spell(logic, part)));
        parts.sort();
        format!("({})", parts.join(separator))
    };
    match &logic.nodes[node] {
        Node::Constant(value) => value.to_string(),
        Node::Condition(_, condition) => condition.function().name.to_owned(),
        Node::Through(subject, inner) => {
            format!("{}[{}]", logic.subjects[*subject].via.unwrap().1.function().name, spell(logic, *inner))
        }
        Node::Beyond(_, delegate) => format!("{}[..]", delegate.function().name),
        Node::Not(inner) => format!("!{}", spell(logic, *inner)),
        Node::All(parts) => list(parts, " & "),
        Node::Any(parts) => list(parts, " | "),
        other => panic!("unexpected {other:?}"),
    }
}

fn spelled(logic: impl Future<Output = Result<Logic, dp_core::Error>>) -> String {
    logic.now_or_never().unwrap().map(|logic| spell(&logic, logic.root)).unwrap()
}

#[test]
fn only_conditions_that_see_no_subject_run() {
    let residual =
        |user, ability| spelled(ReportPolicy::for_user(&Cache::new(), user).residual(Ability::name(ability)));
    assert_eq!(residual(Some(&AUTHOR), ReportAbility::Publish), "(!locked & author)");
    assert_eq!(take_log(), ["suspended"]);
    assert_eq!(residual(Some(&AUTHOR), ReportAbility::Appeal), "true");
    assert_eq!(residual(None, ReportAbility::Read), "public");
    assert_eq!(take_log(), [""; 0]);
    assert_eq!(residual(Some(&SUSPENDED_AUTHOR), ReportAbility::Read), "false");
}

struct Comment {
    report: Option<Report>,
    parent: Option<Box<Comment>>,
}

impl dp_core::PolicySubject for Comment {
    fn identity(&self) -> dp_core::Id {
        dp_core::Id::unsaved()
    }
}

struct CommentPolicy;

#[policy(user = User, subject = Comment)]
impl CommentPolicy {
    #[delegate(policy = ReportPolicy)]
    fn report(comment: &Comment) -> Option<&Report> {
        comment.report.as_ref()
    }

    #[condition]
    fn top_level(comment: &Comment) -> bool {
        comment.parent.is_none()
    }

    #[rule(enable(read))]
    const TOP_LEVEL: Rule = top_level & !report.locked;
}

struct ThreadPolicy;

#[policy(user = User, subject = Comment)]
impl ThreadPolicy {
    #[delegate(policy = Self)]
    fn parent(comment: &Comment) -> Option<&Comment> {
        comment.parent.as_deref()
    }

    #[rule(enable(read))]
    const ANYONE: Rule = true;
}

#[test]
fn a_delegates_rules_stay_behind_its_presence() {
    let residual = |user| spelled(CommentPolicy::for_user(&Cache::new(), user).residual("read"));
    assert_eq!(residual(&AUTHOR), "((!report[locked] & top_level) | report[(author | public)])");
    assert_eq!(
        residual(&SUSPENDED_AUTHOR),
        "(!report[true] & ((!report[locked] & top_level) | report[(author | public)]))"
    );
}

#[test]
fn a_delegate_that_leads_round_is_left_open() {
    assert_eq!(spelled(ThreadPolicy::for_user(&Cache::new(), &AUTHOR).residual("read")), "!parent[..]");
}

struct CancellingPolicy;

#[policy(user = User, subject = Comment)]
impl CancellingPolicy {
    #[condition]
    fn top_level(comment: &Comment) -> bool {
        comment.parent.is_none()
    }

    #[condition]
    fn anyone(_user: &User) -> bool {
        true
    }

    #[rule(enable(read))]
    const TOP_LEVEL: Rule = top_level | (anyone & !anyone);
}

#[test]
fn a_condition_of_the_user_that_cancels_out_is_not_left_over() {
    let cache = Cache::new();
    assert_eq!(spelled(CancellingPolicy::for_user(&cache, &AUTHOR).residual("read")), "top_level");
}
