//! What a pattern matches, and how a request is read.

use dp_claims::limits::MAX_PATH_BYTES;
use dp_claims::{Flaw, Reason};

use crate::rules::claims;

#[track_caller]
fn assert_matches(pattern: &str, hits: &[&str], misses: &[&str]) {
    let claims = claims(&[format!("allow GET {pattern}")]);
    for hit in hits {
        assert!(claims.allows("GET", hit), "{pattern} should match {hit}");
    }
    for miss in misses {
        assert_eq!(claims.evaluate("GET", miss).reason(), Reason::NoMatch, "{pattern} against {miss}");
    }
}

#[test]
fn a_literal_matches_only_the_whole_path() {
    assert_matches("team/1", &["team/1"], &["team/12", "team/1/keys", "team", "my/team/1", "steam/1", ""]);
}

#[test]
fn only_the_star_is_special() {
    assert_matches("a.b", &["a.b"], &["axb"]);
    assert_matches("a?c", &["a%3Fc"], &["abc", "a?c"]);
    assert_matches("[ab]/{c,d}/e+", &["[ab]/{c,d}/e+"], &["a/c/e", "[ab]/{c,d}/ee", "[ab]/{c,d}/e%20"]);
    assert_matches("a@b", &["a@b"], &["a`b"]);
    assert_matches("ab", &["ab"], &["*", "a*", "**"]);
}

#[test]
fn a_star_matches_one_segment() {
    assert_matches("org/*/read", &["org/7/read"], &["org/7/delete", "org/read", "org/7/8/read", "org/7/read/x"]);
    assert_matches("*", &["org"], &["org/7", "/"]);
}

#[test]
fn stars_match_within_a_segment() {
    assert_matches("q*-*.pdf", &["q1-tax.pdf", "q-.pdf", "Q1-a-b.PDF.pdf"], &["q1.pdf", "q1-a/b.pdf", "q1-a.pdfx"]);
    assert_matches("ab*ba", &["abba", "abxba"], &["aba", "ab"]);
}

#[test]
fn a_double_star_matches_any_number_of_segments_and_at_the_end_at_least_one() {
    assert_matches("a/**/z", &["a/z", "a/b/z", "a/z/c/z"], &["a", "a/z/b", "az"]);
    assert_matches("**/z", &["z", "a/b/z"], &["z/a"]);
    for below in ["a/**", "a/", "a/**/*", "a/**/", "a/**/**"] {
        assert_matches(below, &["a/b", "a/b/c"], &["a", "a/", "ab/c"]);
    }
    assert_matches("**", &["a", "a/b"], &["/"]);
}

#[test]
fn a_lone_slash_is_the_root() {
    assert_matches("/", &["/", "", "/?page=2"], &["a"]);
}

#[test]
fn letter_case_is_ignored_in_every_script() {
    assert_matches("Ärzte/*ΟΣ", &["äRZTE/οδος", "%C3%84rzte/οδοσ"], &["arzte/οδος"]);
    assert_matches("admin", &["ADMIN"], &["admın", "admİn"]);
}

#[test]
fn the_access_type_is_a_glob_that_is_not_decoded_or_cut() {
    let claims = claims(&["allow post a", "allow * b", "allow sign/* c", "allow sign/** d", "allow ** e"]);
    let allowed =
        |access_type| ["a", "b", "c", "d", "e"].map(|uri| if claims.allows(access_type, uri) { uri } else { "" });
    assert_eq!(allowed("POST").concat(), "abe");
    assert_eq!(allowed("sign").concat(), "be");
    assert_eq!(allowed("Sign/draft").concat(), "cde");
    assert_eq!(allowed("sign/draft/2").concat(), "de");
    assert_eq!(allowed("POST#x").concat(), "be");
    assert_eq!(allowed("P%4FST").concat(), "be");
    assert_eq!(allowed("").concat(), "");
}

#[test]
fn outer_slashes_the_query_and_the_fragment_are_ignored() {
    for pattern in ["a/b", "/a/b"] {
        assert_matches(pattern, &["/a/b", "a/b/", "/a/b/?x=/../%ff", "a/b#c//d?e"], &["a?/b", "a#/b"]);
    }
}

#[test]
fn each_segment_is_decoded_once() {
    assert_matches("a b/c", &["a%20b/%63"], &["a%2520b/c", "a+b/c", "a%20b%2Fc"]);
    assert_matches("a%20b", &["a%2520b"], &["a%20b"]);
    assert_matches("100%", &["100%", "100%25"], &["100"]);
    assert_matches("go/*", &["go/https%3A%2F%2Fexample.com", r"go/corp\ann", "go/%252e%252e"], &[]);
}

#[test]
fn a_denied_path_is_denied_however_it_is_spelt() {
    let claims = claims(&["allow * **", "deny GET vault/keys"]);
    assert!(claims.allows("GET", "vault/key"));
    for uri in [
        "VAULT/Keys",
        "%76ault/%4Beys",
        "vault/keys?x=1",
        "vault/keys#x",
        "/vault/keys/",
        "vault%2Fkeys",
        "vault%2f%2fkeys",
        "vault/keys%2F",
        r"vault\keys",
        "vault%5Ckeys",
        "vault/\u{212a}ey\u{17f}",
    ] {
        let decision = claims.evaluate("get", uri);
        assert_eq!(
            (decision.is_allowed(), decision.rule().map(|rule| rule.uri())),
            (false, Some("vault/keys")),
            "{uri}"
        );
    }
}

#[test]
fn a_path_that_cannot_be_judged_is_denied_with_the_cause() {
    let claims = claims(&["allow * **", "allow * /"]);
    let longest = "a".repeat(MAX_PATH_BYTES);
    let cases: [(Flaw, &[&str]); 4] = [
        (Flaw::DotSegment, &[".", "a/./b", "a/..", "/../a", "a/%2e%2E/b", "a/.%2e?x", "a%2F..%2Fb", r"a\..\b"]),
        (Flaw::EmptySegment, &["//", "//a", "a//b", "a//", "a//?x", "https://example.com/a"]),
        (Flaw::NotUtf8, &["%ff", "a/%c0%ae"]),
        (Flaw::TooLong, &[&format!("{longest}a")]),
    ];
    for (flaw, uris) in cases {
        for uri in uris {
            let decision = claims.evaluate("GET", uri);
            assert_eq!((decision.is_allowed(), decision.reason()), (false, Reason::Malformed(flaw)), "{uri}");
        }
    }
    for uri in [".well-known/a", "a/...", "a/..b", &longest, &format!("{longest}?{longest}")] {
        assert!(claims.allows("GET", uri), "{uri}");
    }
}

/// A matcher that backtracks would never finish these.
#[test]
fn many_stars_against_a_long_near_miss_take_no_exponential_time() {
    let letters = "a".repeat(4000);
    assert_matches(&format!("{}*b*", "*a".repeat(60)), &[&format!("{letters}b")], &[&letters]);

    let segments = "a/".repeat(400);
    assert_matches(&format!("{}b", "**/a/".repeat(60)), &[&format!("{segments}b")], &[&segments]);
    assert_matches(&format!("{}b", "**/".repeat(300)), &[&format!("{segments}b")], &[&segments]);
    assert_matches(&format!("{}b", "a*/".repeat(99)), &[&format!("{}b", "a*/".repeat(99))], &[&"a*/".repeat(100)]);
}

#[test]
fn a_plain_path_is_decided_without_allocating() {
    let claims = claims(&["allow GET acme/**/a/**/q*.pdf", "deny * */x/"]).with_prefix("acme");
    let long = format!("/{}Q1.pdf", "a/".repeat(2000));
    let uris =
        [("/b/a/c/q1.pdf?x=%20", true), (&long, true), ("/.a/a/q.pdf/", true), ("/x/y", false), ("/../a", false)];
    let allocations = allocation_counter::measure(|| {
        uris.iter().for_each(|(uri, expected)| assert_eq!(claims.allows("GET", uri), *expected));
    });
    assert_eq!(allocations.count_total, 0);
}

#[test]
fn segments_and_paths_of_every_length_are_read_to_their_end() {
    for length in 1..300 {
        let name = "n".repeat(length);
        let (longer, other, capital) = (format!("{name}n"), format!("{}m", &name[1..]), name.to_uppercase());
        assert_matches(&name, &[&capital], &[&longer, &other, &name[1..], &format!("{name}/n")]);
        assert_matches("*/b", &[&format!("{name}/B"), &format!("{name}/%62"), &format!("{name}/b?")], &[&name]);
        assert!(!claims(&["allow GET **"]).allows("GET", &format!("{name}/..")));
    }
    let longest = "n".repeat(MAX_PATH_BYTES);
    assert!(claims(&["allow * */*"]).with_prefix(&longest).allows(&longest, &longest));
}

#[test]
fn the_access_type_and_the_uri_do_not_run_into_each_other() {
    let claims = claims(&["allow a/b c"]);
    assert_eq!([("a/b", "c"), ("a", "b/c"), ("a/b/c", "")].map(|(a, uri)| claims.allows(a, uri)), [true, false, false]);
}

#[test]
fn each_of_ten_thousand_rules_decides_its_own_path() {
    let pattern = |number: u32| match number % 3 {
        0 => format!("{}/{number}", number % 50),
        1 => format!("n{number}-*"),
        _ => format!("**/x/**/{number}"),
    };
    let claims = claims(&(0..10_000).map(|number| format!("allow GET {}", pattern(number))).collect::<Vec<_>>());
    for number in 0..10_100 {
        let pattern = pattern(number);
        let decision = claims.evaluate("GET", &pattern.replace('*', "y"));
        assert_eq!(decision.rule().map(|rule| rule.uri()), (number < 10_000).then_some(&*pattern));
    }
}
