//! Spellings that mean more to Marain.Claims than they say. They widen a rule that denies, and never one that allows.

use fastrand::Rng;

use crate::rules::claims;

#[track_caller]
fn assert_denies(pattern: &str, denied: &[&str], left: &[&str]) {
    let claims = claims(&["allow ** **".into(), "allow ** /".into(), format!("deny GET {pattern}")]);
    for uri in denied {
        assert_eq!(claims.evaluate("GET", uri).rule().map(|rule| rule.uri()), Some(pattern), "{uri}");
        assert!(claims.allows("PUT", uri), "{uri}");
    }
    for uri in left {
        assert!(claims.allows("GET", uri), "{pattern} should leave {uri}");
    }
}

#[test]
fn star_dot_star_denies_names_without_a_dot() {
    assert_denies("pay/*.*", &["/pay/7", "/pay/7.pdf"], &["/pay", "/pay/7/lines"]);
    assert_denies("**/*.*/audit", &["/7/audit", "/pay/7/audit"], &["/audit"]);
    assert_denies("pay/a*.*", &["/pay/a.b"], &["/pay/a"]);
}

#[test]
fn a_backslash_separates_in_a_denial() {
    assert_denies(r"pay\*\audit", &["/pay/7/audit", r"pay\7\audit", "pay%5C7/audit"], &["/pay/7"]);
    assert_denies(r"\pay\.\all\", &["/pay/all/7", "/pay/all/7/lines"], &["/pay/all", "/pay/7"]);
}

#[test]
fn an_escape_denies_every_spelling_of_what_it_stands_for() {
    assert_denies("my%20file", &["/my%20file", "/my file", "/%6Dy%20file?a", "/my%2520file"], &["/myfile"]);
    assert_denies("caf%C3%89/*", &["/café/1", "/caf%c3%a9/1"], &["/cafe/1"]);
    assert_denies("a%2Ab", &["/a*b", "/a%2ab"], &["/axb"]);
    assert_denies("a%2Fb", &["/a%2fb", "/%61%2Fb"], &["/a/b"]);
    assert_denies("**/*%2F*", &["/go/a%2Fb"], &["/go/a/b"]);
}

#[test]
fn part_of_an_escape_denies_as_it_is_written() {
    assert_denies("files/*%*", &["/files/a%20b"], &["/files/ab"]);
    assert_denies("files/*%C3*", &["/files/%c3%a9"], &["/files/e"]);
}

#[test]
fn a_query_denies_its_path_with_any_query() {
    let denied = ["/pay?all=1", "/pay?page=2&all=1", "/%70ay/?%61ll=1", "/pay?page=2", "/pay%3Fall=1"];
    assert_denies("pay?all=1", &denied, &["/pay", "/pay?", "/pay#?all=1", "/pay/7?all=1", "/payroll?all=1"]);
    assert_denies("pay/*?next=/a/*", &["/pay/7?next=/a/b", r"/pay\7?b", "/pay/?next=/a/b"], &["/pay/7"]);
    assert_denies("?debug", &["/?debug"], &["/", "/pay?debug"]);
    assert_denies("pay/*all=1*", &["/pay/7?page=2&all=1"], &["/pay/7?page=2"]);
    assert_denies("pay#total", &["/pay#total"], &["/pay", "/pay#top"]);
}

#[test]
fn the_access_type_and_the_prefix_are_read_in_the_same_way() {
    let claims = claims(&["allow ** **", "deny *.* a", r"deny sign\* b", "deny sign/* c", r"deny GET x\y\d?e"]);
    for (access_type, uri) in [("GET", "a"), ("sign/draft", "b"), (r"sign\draft", "b"), (r"sign\draft", "c")] {
        assert!(!claims.allows(access_type, uri), "{access_type} {uri}");
    }
    assert!(claims.allows("sign", "b") && !claims.allows(r"\", "b"));
    for prefix in ["x/y", r"x\y"] {
        let claims = claims.clone().with_prefix(prefix);
        assert_eq!(["d?e", "d"].map(|uri| claims.allows("GET", uri)), [false, true]);
    }
}

#[test]
fn none_of_these_spellings_widens_a_rule_that_allows() {
    for (pattern, uri) in [("pay/*.*", "pay/7"), (r"a\b", "a/b"), ("%61", "a"), ("a?b", "a?c"), ("a?b", "a")] {
        assert!(!claims(&[format!("allow GET {pattern}")]).allows("GET", uri), "{pattern}");
    }
}

#[test]
fn a_denial_holds_for_its_own_text_with_any_stars_filled_in() {
    let rng = &mut Rng::with_seed(5);
    let pieces = ["a", "É", "/b", r"\c", "%20", "%2F", "%2", "%", "?", "#", "=", "*d", "/*.*/e"];
    for _ in 0..3000 {
        let pattern: String = (0..rng.usize(1..6)).map(|_| rng.choice(pieces).unwrap()).collect();
        let uri = pattern.replace("*.*", "x").replace('*', rng.choice(["", "0", "x"]).unwrap());
        let claims = claims(&["allow GET **".into(), "allow GET /".into(), format!("deny GET {pattern}")]);
        assert!(!claims.allows("GET", &uri), "{pattern} against {uri}");
    }
}
