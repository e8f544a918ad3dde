//! Proofs, counterexamples and refusals.

use dp_core::{Policy, Rule, policy};
use dp_inspect::{Error, Inspector};

use crate::policies::IssuePolicy;

pub fn prove<P: Policy>() -> Result<String, Error> {
    Ok(Inspector::of::<P>()?.prove()?.to_string())
}

/// Each false invariant, with the line of its counterexample that gives the case.
pub fn refuted(inspector: Result<Inspector, Error>) -> Vec<String> {
    let Err(Error::Refuted(all)) = inspector.and_then(|it| it.prove()) else { return Vec::new() };
    let case = |text: String| text.lines().nth(1).unwrap_or_default().to_owned();
    all.iter().map(|it| format!("{} {}", it.invariant().name, case(it.to_string()))).collect()
}

#[test]
fn invariants_are_proved_through_a_base_and_a_delegate() {
    assert_eq!(prove::<IssuePolicy>().unwrap(), "proved IssuePolicy::EDITORS_READ, BasePolicy::SHUT_OUT");
}

#[test]
fn a_counterexample_has_only_the_conditions_that_matter_and_says_where_the_invariant_is() {
    unrun!(Leaky(extends = crate::policies::BasePolicy) [author reviewer locked]
        #[delegate(policy = crate::policies::ProjectPolicy)]
        fn project(issue: &u16) -> Option<&u16> { Some(issue) }
        #[rule(enable(edit))] const AUTHOR: Rule = author;
        #[rule(enable(review))] const REVIEWER: Rule = reviewer & !locked;
        /// Editors can read.
        #[invariant(given = can(edit) & project.public)] const EDITORS_READ: Rule = can(read);
        /// Editors can comment.
        #[invariant(given = can(edit) & project.public)] const EDITORS_COMMENT: Rule = !can(comment);
    );
    let error = prove::<Leaky>().unwrap_err();
    let expected = format!(
        "{}:{}: Leaky::EDITORS_COMMENT does not hold (Editors can comment.)
when: project & author & project.public & !anonymous & !blocked & !project.archived
rules:
  true    enable edit: AUTHOR = author
  true    enable comment: project.READER = can(read) & !anonymous
  true    enable read: project.PUBLIC = public
  false   prevent comment: BLOCKED = blocked  // This account is blocked.",
        file!(),
        Leaky::EDITORS_COMMENT.line
    );
    assert!(format!("{error:?}").starts_with(&expected), "{error}");
}

#[test]
fn an_assumption_supplies_what_the_logic_cannot_know() {
    unrun!(Unaware() [draft published]
        #[rule(enable(edit))] const DRAFT: Rule = draft;
        #[rule(enable(cite))] const PUBLISHED: Rule = published;
        #[invariant(given = can(cite))] const STABLE: Rule = !can(edit);
    );
    unrun!(Aware(extends = Unaware) [] #[assumption] const ONE_STATE: Rule = !(draft & published););
    assert_eq!(refuted(Inspector::of::<Unaware>()), ["STABLE when: draft & published & !anonymous"]);
    assert_eq!(prove::<Aware>().unwrap(), "proved Unaware::STABLE; assuming Aware::ONE_STATE");

    // What was assumed of `draft` says nothing of its replacement.
    unrun!(Replacing(extends = Aware) [] #[condition(overrides)] fn draft() -> bool { true });
    assert_eq!(refuted(Inspector::of::<Replacing>()), ["STABLE when: draft & published & !anonymous"]);
}

#[test]
fn a_delegates_assumption_counts_only_where_it_is_present() {
    unrun!(Inner(extends = crate::policies::BasePolicy) [] #[assumption] const VETTED: Rule = !blocked;);
    unrun!(Outer(extends = crate::policies::BasePolicy) []
        #[delegate(policy = Inner)] fn inner(outer: &u16) -> Option<&u16> { Some(outer) }
        #[invariant(given = inner.admin)] const THERE: Rule = !blocked;
        #[invariant] const ANYWHERE: Rule = !blocked;
    );
    assert_eq!(refuted(Inspector::of::<Outer>()), ["ANYWHERE when: blocked & !anonymous"]);
}

#[test]
fn a_delegate_is_not_made_absent_to_save_its_assumptions() {
    unrun!(Endless() []
        #[delegate(policy = Self)] fn next(it: &u16) -> &u16 { it }
        #[rule] const EXISTS: Rule = true;
        #[assumption] const GOES_ON: Rule = next.EXISTS;
    );
    unrun!(ToEndless() [] #[delegate(policy = Endless)] fn inner(it: &u16) -> &u16 { it });
    assert_eq!(prove::<ToEndless>().unwrap_err().to_string(), "the assumptions cannot all hold: Endless::GOES_ON");

    unrun!(Club() [member] #[assumption] const JOINED: Rule = member;);
    unrun!(ToClub() [] #[delegate(policy = Club)] fn inner(it: &u16) -> &u16 { it });
    assert!(matches!(prove::<ToClub>(), Err(Error::NoAnonymous(_))));
}

#[test]
fn hollow_proofs_are_refused() {
    unrun!(Silent() [] #[rule(enable(read))] const ALL: Rule = true;);
    unrun!(Absurd() [a] #[assumption] const YES: Rule = a; #[assumption] const NO: Rule = !a;);
    assert_eq!(prove::<Silent>().unwrap_err().to_string(), "Silent has no `#[invariant]` to prove");
    assert_eq!(prove::<Absurd>().unwrap_err().to_string(), "the assumptions cannot all hold: Absurd::YES, Absurd::NO");
}

#[test]
fn assumptions_cannot_leave_anonymous_visitors_out_by_accident() {
    unrun!(Roles() [staff guest]
        #[rule(enable(edit))] const NO_GUEST: Rule = !guest;
        #[assumption] const HAS_ROLE: Rule = staff | guest;
        #[invariant(given = can(edit))] const ONLY_STAFF: Rule = staff;
    );
    unrun!(SignedIn(extends = Roles) [] #[assumption] const KNOWN: Rule = !anonymous;);
    assert!(matches!(prove::<Roles>(), Err(Error::NoAnonymous(_))));
    assert!(prove::<SignedIn>().is_ok());
}

#[test]
fn a_proof_states_the_depth_at_which_a_recurring_delegate_stopped() {
    unrun!(Folder() [shared]
        #[delegate(policy = Self)] fn parent(folder: &u16) -> Option<&u16> { Some(folder) }
        #[rule] const NEAR: Rule = shared | parent.shared;
        #[rule(enable(read))] const SHARED: Rule = shared;
        #[invariant(given = can(read))] const SHARED_NEARBY: Rule = NEAR | parent.NEAR;
    );
    assert_eq!(prove::<Folder>().unwrap(), "proved Folder::SHARED_NEARBY; for delegates that recur to depth 2");
    let expected = "SHARED_NEARBY when: parent & parent.parent & parent.parent.parent & parent.parent.parent.shared \
                    & !anonymous & !shared & !parent.shared & !parent.parent.shared";
    assert_eq!(refuted(Inspector::with_depth::<Folder>(3)), [expected]);
}

#[test]
fn two_instances_of_a_generic_policy_do_not_share_their_conditions() {
    pub struct Level<const N: u8>;

    #[policy(user = u8)]
    impl<const N: u8> Level<N> {
        #[condition]
        fn reached(user: &u8) -> bool {
            *user >= N
        }

        #[rule]
        const EXISTS: Rule = true;
    }

    unrun!(Both() []
        #[delegate(policy = Level<1>)] fn low(it: &u16) -> &u16 { it }
        #[delegate(policy = Level<9>)] fn high(it: &u16) -> &u16 { it }
        #[assumption] const PRESENT: Rule = high.EXISTS;
        #[invariant(given = low.reached)] const SAME: Rule = high.reached;
    );
    assert_eq!(refuted(Inspector::of::<Both>()), ["SAME when: low & low.reached & !anonymous & !high.reached"]);
}

#[test]
fn too_many_paths_of_delegates_are_refused() {
    unrun!(Person() []
        #[delegate(policy = Self)] fn mother(it: &u16) -> Option<&u16> { Some(it) }
        #[delegate(policy = Self)] fn father(it: &u16) -> Option<&u16> { Some(it) }
    );
    let error = Inspector::with_depth::<Person>(usize::MAX).unwrap_err().to_string();
    assert!(error.starts_with("too large to analyse") && error.contains("2000 subjects"), "{error}");
}

#[test]
fn too_large_a_model_is_refused_before_it_is_built() {
    unrun!(Wide(abilities(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r, s, t, u, v, w, x, y, z))
        [c0 c1 c2 c3 c4 c5 c6 c7 c8 c9 d0 d1 d2 d3 d4 d5 d6 d7 d8 d9 e0 e1 e2 e3 e4 e5 e6 e7 e8 e9]
        #[delegate(policy = Self)] fn parent(it: &u16) -> Option<&u16> { Some(it) }
    );
    let error = Inspector::with_depth::<Wide>(1900).unwrap_err().to_string();
    assert!(error.starts_with("too large to analyse") && error.contains("100000 functions"), "{error}");
}
