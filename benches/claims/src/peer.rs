//! The same rules in `globset`.
//!
//! It is spared what `dp-claims` also does for each request: looking for a query, escapes and bad segments, and
//! matching the method as a glob.

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use harness::Contender;

use crate::freight::Route;

/// Finds the matching rules, which it takes to name the deciding one or to see a denial.
pub fn which_rules(rules: &[Route], requests: &[Route]) -> Contender<'static, bool> {
    let (sets, mut matches) = (Sets::new(rules), Vec::new());
    Contender::per_question("globset", requests.to_vec(), move |request| {
        sets.of(request).matches_into(&request.uri, &mut matches);
        !matches.is_empty()
    })
}

/// Only finds out whether any rule matches, which is enough as long as none denies.
pub fn any_rule(rules: &[Route], requests: &[Route]) -> Contender<'static, bool> {
    let sets = Sets::new(rules);
    Contender::per_question("globset_any", requests.to_vec(), move |request| sets.of(request).is_match(&request.uri))
}

struct Sets {
    get: GlobSet,
    post: GlobSet,
}

impl Sets {
    fn new(rules: &[Route]) -> Self {
        let compile = |method| {
            let mut set = GlobSetBuilder::new();
            for rule in rules.iter().filter(|rule| rule.method == method) {
                let glob = GlobBuilder::new(&rule.uri).literal_separator(true).case_insensitive(true).build();
                set.add(glob.expect("the pattern is valid"));
            }
            set.build().expect("the set is small")
        };
        Self { get: compile("GET"), post: compile("POST") }
    }

    fn of(&self, request: &Route) -> &GlobSet {
        if request.method == "GET" { &self.get } else { &self.post }
    }
}
