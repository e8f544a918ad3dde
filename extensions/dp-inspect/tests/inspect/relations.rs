//! Proofs and counterexamples with relations, and the bounds that they rest on.

use dp_core::{Policy, Rule};
use dp_inspect::limits::MAX_RECURRING_STEPS;
use dp_inspect::{Error, Inspector};

use crate::invariants::{prove, refuted};
use crate::policies::{BasePolicy, DocPolicy};

unrun!(Label() [red green blue]
    #[assumption] const ONE_COLOUR: Rule = !(red & green) & !(red & blue) & !(green & blue);
);

fn bounds<P: Policy>(depth: usize, width: usize, invariant: &Rule) -> (Option<usize>, Option<usize>) {
    let proof = Inspector::with_depth::<P>(depth).and_then(|it| it.with_width(width).prove_only(invariant));
    let proof = proof.unwrap_or_else(|error| unreachable!("{error}"));
    (proof.depth, proof.width)
}

#[test]
fn any_all_and_the_bare_name_are_proved_without_a_bound() {
    unrun!(Note() []
        #[relation(policy = Label)] fn labels(_: &u16) -> Vec<u16> { Vec::new() }
        #[relation(policy = Label)] fn main(it: &u16) -> Option<&u16> { Some(it) }
        #[invariant(given = !labels)] const OF_NOTHING: Rule = labels.all(false) & !labels.any(true);
        #[invariant(given = labels & labels.all(red))] const SOME: Rule = labels.any(!green);
        #[invariant(given = main.red)] const ONE_SUBJECT: Rule = main.all(red) & !main.blue;
    );
    let expected = "proved Note::OF_NOTHING, Note::SOME, Note::ONE_SUBJECT; assuming Label::ONE_COLOUR";
    assert_eq!(prove::<Note>().unwrap(), expected);
}

#[test]
fn a_counterexample_has_as_many_subjects_as_it_takes() {
    unrun!(Note() []
        #[relation(policy = Label)] fn labels(_: &u16) -> Vec<u16> { Vec::new() }
        #[invariant] const DULL: Rule = !(labels.any(red) & labels.any(green) & labels.any(blue));
        #[invariant(given = labels.all(red))] const NOT_EMPTY: Rule = labels.any(red);
        #[invariant(given = labels.any(red) & labels.all(red | blue))] const MIXED: Rule = labels.any(!red);
    );
    let expected = [
        "DULL when: labels[0] & labels[1] & labels[2] & labels[0].blue & labels[1].green & labels[2].red & !anonymous",
        "NOT_EMPTY when: !labels",
        "MIXED when: labels[0] & labels[0].red & !anonymous & !labels[1]",
    ];
    assert_eq!(refuted(Inspector::of::<Note>()), expected);

    let narrow = Inspector::of::<Note>().unwrap().with_width(2).prove_only(&Note::DULL).unwrap();
    assert_eq!(
        narrow.to_string(),
        "proved Note::DULL; assuming Label::ONE_COLOUR; for to-many relations up to width 2"
    );
    assert!(Inspector::of::<Note>().unwrap().with_width(3).prove_only(&Note::DULL).is_err());
}

#[test]
fn a_counterexample_gives_the_path_to_each_subject_and_its_rules() {
    unrun!(Strict(extends = DocPolicy) [] #[invariant(given = can(read) & !owner)] const DIRECT: Rule = teams.any(listed););
    let error = Inspector::of::<Strict>().unwrap().prove_only(&Strict::DIRECT).unwrap_err().to_string();
    let expected = "when: teams[0] & teams[0].subteams[0] & teams[0].subteams[0].listed \
                    & !anonymous & !teams[1] & !owner & !teams[0].listed & !teams[0].dormant
rules:
  true    enable read: SHARED = owner | teams.any(can(belong) & !dormant)
  true    enable belong: teams[0].MEMBER = listed | subteams.any(can(belong))
  true    enable belong: teams[0].subteams[0].MEMBER = listed | subteams.any(can(belong))";
    assert_eq!(error.split_once('\n').unwrap().1, expected);
}

#[test]
fn a_proof_states_only_the_bounds_that_it_rests_on() {
    unrun!(Folder() [shared hidden]
        #[relation(policy = Self)] fn parents(_: &u16) -> Vec<u16> { Vec::new() }
        #[rule(enable(read))] const SHARED: Rule = shared | parents.any(can(read));
        #[rule(prevent(read))] const HIDDEN: Rule = hidden;
        #[invariant(given = hidden)] const NEITHER: Rule = !can(read);
        #[invariant(given = anonymous)] const SIGNED_IN: Rule = !can(read);
        #[invariant(given = can(read))] const NEAR: Rule = shared | parents.any(shared | parents.any(shared));
        #[invariant(given = parents.any(hidden))] const ALIKE: Rule = parents.all(hidden);
        #[invariant(given = can(read) & !shared)] const BOTH: Rule = parents.all(shared | parents.all(shared));
    );
    assert_eq!(bounds::<Folder>(2, 1, &Folder::NEITHER), (None, None));
    assert_eq!(bounds::<Folder>(0, 1, &Folder::SIGNED_IN), (None, None));
    assert_eq!(bounds::<Folder>(2, 1, &Folder::NEAR), (Some(2), None));
    assert_eq!(bounds::<Folder>(2, 1, &Folder::ALIKE), (None, Some(1)));
    assert_eq!(bounds::<Folder>(2, 1, &Folder::BOTH), (Some(2), Some(1)));

    let near = |depth| Inspector::with_depth::<Folder>(depth).unwrap().prove_only(&Folder::NEAR);
    assert_eq!(near(2).unwrap().to_string(), "proved Folder::NEAR; for relations that recur to depth 2");
    assert!(near(3).unwrap_err().to_string().contains("& parents[0].parents[0].parents[0].shared &"));
}

#[test]
fn what_fails_only_in_a_loop_is_proved_only_to_a_depth() {
    unrun!(Paper() []
        #[relation(policy = Self)] fn sources(_: &u16) -> Vec<u16> { Vec::new() }
        #[rule(enable(cite))] const GROUNDED: Rule = sources.all(can(cite));
        #[invariant] const ALWAYS: Rule = can(cite);
    );
    assert_eq!(prove::<Paper>().unwrap(), "proved Paper::ALWAYS; for relations that recur to depth 2");
}

#[test]
fn a_related_policys_recurring_delegate_is_a_bound_only_where_it_is_asked() {
    unrun!(Folder() [shared]
        #[delegate(policy = Self)] fn parent(it: &u16) -> Option<&u16> { Some(it) }
        #[rule(enable(read))] const SHARED: Rule = shared;
    );
    unrun!(File() []
        #[relation(policy = Folder)] fn folder(it: &u16) -> Option<&u16> { Some(it) }
        #[invariant(given = folder.shared)] const HERE: Rule = folder.all(shared);
        #[invariant(given = folder.can(read))] const NEAR: Rule = folder.any(shared | parent.any(shared | parent.shared));
    );
    assert_eq!(bounds::<File>(2, 1, &File::HERE), (None, None));
    assert_eq!(bounds::<File>(2, 1, &File::NEAR), (Some(2), None));
}

#[test]
fn what_sees_only_the_user_is_the_same_on_every_related_subject() {
    unrun!(Team(extends = BasePolicy) [listed] #[rule(enable(work))] const LISTED: Rule = listed;);
    unrun!(Board(extends = BasePolicy) []
        #[relation(policy = Team)] fn teams(_: &u16) -> Vec<u16> { Vec::new() }
        #[invariant(given = teams.any(can(work)))] const NOT_BLOCKED: Rule = !blocked & teams.all(!blocked);
    );
    assert_eq!(prove::<Board>().unwrap(), "proved Board::NOT_BLOCKED, BasePolicy::SHUT_OUT");
}

#[test]
fn a_link_that_returns_no_option_is_always_present() {
    unrun!(Org()[open]);
    unrun!(Repo() []
        #[delegate(policy = Org)] fn owner(it: &u16) -> &u16 { it }
        #[relation(policy = Org)] fn payer(it: &u16) -> &u16 { it }
        #[delegate(policy = Org)] fn sponsor(it: &u16) -> Option<&u16> { Some(it) }
        #[relation(policy = Org)] fn host(it: &u16) -> Option<u16> { Some(*it) }
        #[invariant] const OWNED: Rule = owner & (owner.open | owner.any(!open));
        #[invariant] const PAID: Rule = payer & (payer.open | payer.all(!open)) & !payer.all(false);
        #[invariant] const SPONSORED: Rule = sponsor;
        #[invariant] const HOSTED: Rule = host;
    );
    assert_eq!(refuted(Inspector::of::<Repo>()), ["SPONSORED when: !sponsor", "HOSTED when: !host"]);

    unrun!(Endless() []
        #[delegate(policy = Self)] fn next(it: &u16) -> &u16 { it }
        #[invariant] const PAST_THE_DEPTH: Rule = next.next.next;
    );
    assert!(prove::<Endless>().is_ok());
}

#[test]
fn a_relation_that_never_ends_is_followed_to_the_depth() {
    unrun!(Ring() [open]
        #[relation(policy = Self)] fn next(it: &u16) -> &u16 { it }
        #[rule(enable(enter))] const OPEN: Rule = open | next.can(enter);
        #[invariant(given = next.next.open)] const AHEAD: Rule = can(enter) & next.next.next;
        #[invariant(given = can(enter))] const HERE: Rule = open;
    );
    let inspector = Inspector::with_depth::<Ring>(3).unwrap();
    assert_eq!(inspector.prove_only(&Ring::AHEAD).unwrap().depth, None);
    let expected = "HERE when: next & next.next & next.next.next & next.next.next.open & !anonymous & !open";
    assert_eq!(refuted(Ok(inspector)), [expected]);
}

#[test]
fn an_assumption_may_speak_of_related_subjects() {
    unrun!(Note() [urgent]
        #[relation(policy = Label)] fn labels(_: &u16) -> Vec<u16> { Vec::new() }
        #[assumption(given = urgent)] const MARKED: Rule = labels & labels.all(red);
        #[invariant(given = labels.any(green))] const CALM: Rule = !urgent;
    );
    assert_eq!(prove::<Note>().unwrap(), "proved Note::CALM; assuming Note::MARKED, Label::ONE_COLOUR");
}

#[test]
fn a_relation_is_not_emptied_to_save_assumptions() {
    unrun!(Absurd() [a] #[assumption] const YES: Rule = a; #[assumption] const NO: Rule = !a;);
    unrun!(Holder() [] #[relation(policy = Absurd)] fn parts(_: &u16) -> Vec<u16> { Vec::new() });
    assert_eq!(prove::<Holder>().unwrap_err().to_string(), "the assumptions cannot all hold: Absurd::YES, Absurd::NO");

    unrun!(Labelled() []
        #[relation(policy = Label)] fn labels(_: &u16) -> Vec<u16> { Vec::new() }
        #[assumption] const SOME: Rule = labels;
        #[invariant] const ANYTHING: Rule = false;
    );
    assert!(matches!(Inspector::of::<Labelled>().unwrap().with_width(0).prove(), Err(Error::Contradiction(_))));
}

#[test]
fn the_greatest_depth_is_searched_and_a_greater_one_is_refused() {
    unrun!(Chain() [last]
        #[relation(policy = Self)] fn next(it: &u16) -> Option<&u16> { Some(it) }
        #[rule(enable(finish))] const ENDS: Rule = !next | next.can(finish);
        #[invariant] const FINITE: Rule = can(finish);
    );
    assert_eq!(Inspector::with_depth::<Chain>(MAX_RECURRING_STEPS).unwrap().prove().unwrap().depth, Some(200));
    for depth in [MAX_RECURRING_STEPS + 1, usize::MAX] {
        assert_eq!(
            Inspector::with_depth::<Chain>(depth).unwrap_err().to_string(),
            "too large to analyse, but a smaller depth may do: a path may have 200 steps along relations that recur"
        );
    }
}

#[test]
fn a_counterexample_of_a_thousand_subjects_is_refused() {
    unrun!(Tree() [left]
        #[relation(policy = Self)] fn children(_: &u16) -> Vec<u16> { Vec::new() }
        #[rule] const FORKS: Rule = children.any(left) & children.any(!left);
        #[rule] const THREE: Rule = FORKS & children.all(FORKS & children.all(FORKS));
        #[rule] const SIX: Rule = THREE & children.all(children.all(children.all(THREE)));
        #[invariant] const SMALL: Rule = !(THREE & children.all(children.all(children.all(SIX))));
    );
    let error = Inspector::with_depth::<Tree>(9).unwrap().prove().unwrap_err().to_string();
    assert_eq!(error, "too large to analyse, but a smaller depth may do: a case may have 500 related subjects");
}
