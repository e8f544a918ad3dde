//! Random rules and requests, against a plain recursive matcher.

use fastrand::Rng;

use crate::rules::claims;

fn segment_matches(pattern: &[char], text: &[char]) -> bool {
    match pattern.split_first() {
        None => text.is_empty(),
        Some(('*', rest)) => (0..=text.len()).any(|skipped| segment_matches(rest, &text[skipped..])),
        Some((letter, rest)) => text.first() == Some(letter) && segment_matches(rest, &text[1..]),
    }
}

fn path_matches(pattern: &[String], path: &[String]) -> bool {
    let letters = |text: &str| text.to_lowercase().chars().collect::<Vec<_>>();
    match pattern {
        [] => path.is_empty(),
        [last] if last == "**" || last.is_empty() => !path.is_empty(),
        [first, rest @ ..] if first == "**" => (0..=path.len()).any(|skipped| path_matches(rest, &path[skipped..])),
        [first, rest @ ..] => {
            path.first().is_some_and(|segment| segment_matches(&letters(first), &letters(segment)))
                && path_matches(rest, &path[1..])
        }
    }
}

/// Few pieces, so that matches are common. The long ones cross the widths at which text is read in words.
fn segment(rng: &mut Rng) -> String {
    let pieces = ["a", "a", "A", "b", "B", "é", "É", "abababa", "ABABABAB"];
    (0..rng.usize(1..=2).min(rng.usize(1..=2))).map(|_| rng.choice(pieces).unwrap()).collect()
}

fn path(rng: &mut Rng, shortest: usize, longest: usize) -> Vec<String> {
    (0..rng.usize(shortest..=longest)).map(|_| segment(rng)).collect()
}

fn pattern(rng: &mut Rng, longest: usize) -> Vec<String> {
    let mut steps: Vec<String> = (0..rng.usize(1..=longest))
        .map(|_| match rng.u8(..10) {
            0 | 1 => "*".into(),
            2..=4 => "**".into(),
            5 => rng.choice(["#*", "*#", "#*#", "*#*", "*#*#"]).unwrap().replace('#', &segment(rng)),
            _ => segment(rng),
        })
        .collect();
    if rng.u8(..10) == 0 {
        steps.push(String::new());
    }
    steps
}

fn spell(rng: &mut Rng, path: &[String]) -> String {
    let escapes = rng.u8(..4) == 0;
    let mut letter = |letter: char| match letter.to_string() {
        text if escapes && letter != '/' && rng.bool() => text.bytes().map(|byte| format!("%{byte:02x}")).collect(),
        text => text,
    };
    let uri: String = path.join("/").chars().map(&mut letter).collect();
    let slash = if !path.is_empty() && rng.bool() { "/" } else { "" };
    format!("{}{uri}{slash}{}", rng.choice(["", "/"]).unwrap(), rng.choice(["", "", "?a=/b", "#a"]).unwrap())
}

#[test]
fn the_deciding_rule_is_that_of_a_plain_recursive_matcher() {
    let mut outcomes = [0; 3];
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let rules: Vec<_> =
            (0..rng.usize(1..20)).map(|_| (rng.u8(..4) > 0, pattern(rng, 2), pattern(rng, 5))).collect();
        let lines: Vec<_> = rules
            .iter()
            .map(|(allows, access_type, uri)| {
                format!("{} {} {}", if *allows { "allow" } else { "deny" }, access_type.join("/"), uri.join("/"))
            })
            .collect();
        let prefix = path(rng, 0, 1);
        let claims = claims(&lines).with_prefix(&prefix.join("/"));

        for _ in 0..40 {
            let (access_type, path) = (path(rng, 1, 2), path(rng, 0, 6));
            let whole = [&prefix[..], &path].concat();
            let first = |allows| {
                let matches = |rule: &(bool, Vec<_>, Vec<_>)| {
                    rule.0 == allows && path_matches(&rule.1, &access_type) && path_matches(&rule.2, &whole)
                };
                rules.iter().position(matches).map(|index| (allows, rules[index].1.join("/"), rules[index].2.join("/")))
            };
            let expected = first(false).or_else(|| first(true));

            let uri = spell(rng, &path);
            let decision = claims.evaluate(&access_type.join("/"), &uri);
            let found =
                decision.rule().map(|rule| (decision.is_allowed(), rule.access_type().into(), rule.uri().into()));
            assert_eq!(found, expected, "seed {seed}: {access_type:?} {prefix:?} {uri} against {lines:#?}");
            outcomes[expected.map_or(2, |(allows, ..)| usize::from(allows))] += 1;
        }
    }
    assert!(outcomes.iter().all(|&count| count > 2000), "denied, allowed, unmatched: {outcomes:?}");
}

#[test]
fn any_text_is_allowed_by_a_double_star_exactly_if_its_segments_are_sound() {
    let claims = claims(&["allow GET **"]);
    let rng = &mut Rng::with_seed(1);
    for _ in 0..30_000 {
        let pieces = ["a", "b", "long-word", "another-long-word", "é", "/", "/", ".", "%2e", "?", "#"];
        let uri: String = (0..rng.usize(..12)).map(|_| rng.choice(pieces).unwrap()).collect();
        let path = uri.split(['?', '#']).next().unwrap().replace("%2e", ".");
        let path = path.strip_prefix('/').unwrap_or(&path);
        let is_sound = path.strip_suffix('/').unwrap_or(path).split('/').all(|part| !["", ".", ".."].contains(&part));
        assert_eq!(claims.allows("GET", &uri), is_sound, "{uri}");
    }
}
