//! An author may edit a report, unless suspended.

use std::pin::pin;
use std::task::{Context, Poll, Waker};

use gatehouse::{EvaluationSession, PermissionChecker, PolicyBuilder, PolicyDomain};

struct User {
    id: u64,
    suspended: bool,
}

struct Report {
    author: u64,
}

struct Edit;
struct Reports;

impl PolicyDomain for Reports {
    type Subject = User;
    type Action = Edit;
    type Resource = Report;
    type Context = ();
}

fn main() {
    let mut checker = PermissionChecker::<Reports>::new();
    let policy = PolicyBuilder::<Reports>::new;
    checker.add_policy(policy("Author").when(|user, _, report, _| report.author == user.id).build());
    checker.add_veto(policy("Suspended").subjects(|user| user.suspended).build_veto());

    let (session, report) = (EvaluationSession::empty(), Report { author: 1 });
    for (id, suspended) in [(1, false), (1, true), (2, false)] {
        let user = User { id, suspended };
        let bound = checker.bind(&session, &user, &Edit, &());
        // Polled by hand, so that gatehouse is not charged for building an executor.
        if let Poll::Ready(decision) = pin!(bound.check(&report)).poll(&mut Context::from_waker(Waker::noop())) {
            println!("{}", decision.is_granted());
        }
    }
}
