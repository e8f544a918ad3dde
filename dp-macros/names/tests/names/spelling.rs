use dp_names::{Nearest, is_one_edit};

fn nearest<'a>(name: &'a str, candidates: &[&'a str]) -> Option<&'a str> {
    let mut nearest = Nearest::to(name, usize::MAX);
    candidates.iter().for_each(|candidate| nearest.offer(candidate));
    nearest.best()
}

/// The definition, without a table or a bound.
fn edits(left: &[u8], right: &[u8]) -> usize {
    let ([a, left_rest @ ..], [b, right_rest @ ..]) = (left, right) else { return left.len() + right.len() };
    let is_swap = left_rest.first() == Some(b) && right_rest.first() == Some(a);
    let swapped = if is_swap { 1 + edits(&left[2..], &right[2..]) } else { usize::MAX };
    let replaced = usize::from(a != b) + edits(left_rest, right_rest);
    swapped.min(replaced).min(1 + edits(left_rest, right)).min(1 + edits(left, right_rest))
}

#[test]
fn the_distance_follows_its_definition_for_all_short_words() {
    let mut words = vec![String::new()];
    for shorter in 0..40 {
        words.extend(["a", "b", "c"].map(|letter| words[shorter].clone() + letter));
    }
    for (left, right) in words.iter().flat_map(|left| words.iter().map(move |right| (left, right))) {
        let edits = edits(left.as_bytes(), right.as_bytes());
        assert_eq!(is_one_edit(left, right), edits == 1, "{left} {right}");
        assert_eq!(nearest(left, &[right]).is_some(), edits <= left.len().div_ceil(3), "{left} {right}");
    }
}

#[test]
fn the_fewest_edits_win_and_then_the_first() {
    assert_eq!(nearest("pubilsh", &["polish", "publish", "publics"]), Some("publish"));
    assert_eq!(nearest("reat", &["read", "rest"]), Some("read"));
}

#[test]
fn a_change_of_case_is_one_edit_and_loses_a_tie() {
    assert_eq!(nearest("AUTHOR", &["AUTHORED", "author"]), Some("author"));
    assert_eq!(nearest("auhtor", &["AUTHOR", "author"]), Some("author"));
    assert_eq!(nearest("ADMN", &["admn", "ADMIN"]), Some("ADMIN"));
}

#[test]
fn without_fuel_the_best_so_far_stays() {
    let mut nearest = Nearest::to("pubilsh", 100);
    ["polish", "polish", "publish"].into_iter().for_each(|candidate| nearest.offer(candidate));
    assert_eq!(nearest.best(), Some("polish"));
}

#[test]
fn very_long_names_are_near_only_if_they_start_alike() {
    let long = "x".repeat(200);
    assert!(is_one_edit(&format!("{long}a"), &format!("{long}b")));
    assert!(!is_one_edit(&format!("a{long}"), &format!("b{long}")));
}
