//! Policies that cannot be analysed.

use dp_inspect::{Error, Inspector};

include!(concat!(env!("OUT_DIR"), "/hard.rs"));

#[test]
fn a_question_that_is_too_hard_is_refused_and_a_smaller_one_is_proved() {
    assert_eq!(Inspector::of::<FewPigeons>().unwrap().prove().unwrap().to_string(), "proved FewPigeons::NO_ROOM");
    assert_eq!(
        Inspector::of::<ManyPigeons>().unwrap().prove().unwrap_err().to_string(),
        "too hard to analyse: the solver gave up on ManyPigeons::NO_ROOM after 20000 conflicts"
    );
}

#[test]
fn a_lint_that_is_too_hard_is_refused_too() {
    assert!(matches!(Inspector::of::<ManyPigeons>().unwrap().lints(), Err(Error::TooHard(_))));
}

#[test]
fn an_ability_that_depends_on_itself_is_refused() {
    let error = Inspector::of::<Ring>().unwrap_err();
    assert_eq!(error.to_string(), "cannot be analysed: `can` of Ring depends on its own result");
}
