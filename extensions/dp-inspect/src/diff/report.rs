//! A diff as text and as Markdown. Both say the same, as an outline.

use std::fmt;

use super::{AbilityDiff, Case, Cases, Change, Diff, Doubt, Edit, Outcome};
use crate::markdown::code;
use crate::tables::one_line;

/// GitHub refuses a comment of over 65,536 characters.
const MAX_MARKDOWN_BYTES: usize = 60_000;

/// How many abilities a line names before it only counts them.
const MAX_NAMED: usize = 20;

struct Outline {
    is_markdown: bool,
    /// Each with how deep it is. A heading has 0.
    lines: Vec<(usize, String)>,
}

impl Diff {
    /// The report for a pull request, in GitHub's Markdown. It is cut to fit into a comment there, and then says so.
    /// Names and doc comments stay text.
    #[must_use]
    pub fn markdown(&self) -> String {
        let mut markdown = format!("**{}** {}\n", self.outcome.sentence(), self.counts());
        let (lines, mut before) = (Outline::of(self, true), 0);
        for (index, (depth, line)) in lines.iter().enumerate() {
            let line = match depth {
                0 => format!("\n### {line}\n"),
                _ => format!("{}{}- {line}\n", if before == 0 { "\n" } else { "" }, "  ".repeat(depth - 1)),
            };
            if markdown.len() + line.len() > MAX_MARKDOWN_BYTES {
                return format!(
                    "{markdown}\n**{} more lines are left out.** The text and the JSON have them.\n",
                    lines.len() - index
                );
            }
            (markdown, before) = (markdown + &line, *depth);
        }
        markdown
    }

    /// All its fields, under their names here. The variants of enums are in snake case.
    #[must_use]
    pub fn json(&self) -> String {
        crate::json::indented(self)
    }

    fn counts(&self) -> String {
        let changes =
            [Change::Wider, Change::Both, Change::New, Change::Unknown, Change::Narrower, Change::Gone, Change::Same];
        let count = |change: Change| match self.abilities.iter().filter(|it| it.change == change).count() {
            0 => None,
            count => Some(format!("{count} {change}")),
        };
        match Vec::from_iter(changes.into_iter().filter_map(count)).join(", ") {
            counts if counts.is_empty() => "There are no abilities.".to_owned(),
            counts => format!("Abilities: {counts}."),
        }
    }
}

impl Outline {
    fn of(diff: &Diff, is_markdown: bool) -> Vec<(usize, String)> {
        let mut outline = Self { is_markdown, lines: Vec::new() };
        // The gravest come first, so that a report which is cut short still has them.
        let mut policies = Vec::from_iter(diff.abilities.chunk_by(|left, right| left.policy == right.policy));
        policies.sort_by_key(|it| std::cmp::Reverse(it.iter().map(AbilityDiff::outcome).max()));
        policies.into_iter().for_each(|abilities| outline.policy(abilities));

        outline.heading_if(!diff.changed_code.is_empty(), "Changed code, which logic cannot judge");
        for changed in &diff.changed_code {
            let resting =
                if changed.abilities.is_empty() { "whatever calls it".to_owned() } else { names(&changed.abilities) };
            outline.add(1, format!("{} bears on {resting}", code(&changed.function)));
        }
        outline.heading_if(!diff.assumptions.is_empty(), "Changed assumptions");
        diff.assumptions.iter().for_each(|edit| outline.edit(1, "", edit));

        let unlooped = Vec::from_iter(diff.abilities.iter().filter(|it| !it.covers_loops).map(AbilityDiff::full_name));
        outline.heading_if(
            !unlooped.is_empty() || !diff.assumptions_set_aside.is_empty() || !diff.renamed.is_empty(),
            "Terms",
        );
        for (old, new) in &diff.renamed {
            outline.add(1, format!("{} is taken to be the new name of {}", code(new), code(old)));
        }
        if !unlooped.is_empty() {
            outline.add(1, format!("Data in which links form a loop is not covered for {}", names(&unlooped)));
        }
        if !diff.assumptions_set_aside.is_empty() {
            let reason = "they cannot all hold, or leave no room for an anonymous visitor";
            outline.add(1, format!("No assumption was relied on for {}: {reason}", names(&diff.assumptions_set_aside)));
        }
        outline.lines
    }

    fn policy(&mut self, abilities: &[AbilityDiff]) {
        let (same, mut changed): (Vec<_>, Vec<_>) = abilities.iter().partition(|it| it.change == Change::Same);
        let Some(first) = changed.first() else { return };
        self.add(0, if self.is_markdown { code(&first.policy) } else { first.policy.clone() });
        changed.sort_by_key(|it| std::cmp::Reverse(it.outcome()));
        changed.into_iter().for_each(|ability| self.ability(ability));
        if !same.is_empty() {
            self.add(1, format!("the same: {}", names(&Vec::from_iter(same.iter().map(|it| it.ability.clone())))));
        }
    }

    fn ability(&mut self, AbilityDiff { ability, change, gained, lost, doubts, .. }: &AbilityDiff) {
        let (name, is_found) = (code(ability), gained.is_some() || lost.is_some());
        let (gains, loses, otherwise) = match change {
            Change::New => (
                "is new, and is allowed",
                "",
                if doubts.is_empty() { "is new, and is never allowed" } else { "is new" },
            ),
            Change::Gone => (
                "",
                "is gone, and was allowed",
                if doubts.is_empty() { "is gone, and was never allowed" } else { "is gone" },
            ),
            _ => ("is now also allowed", "is no longer allowed", "may have changed"),
        };
        for (cases, verb) in [(gained, gains), (lost, loses)] {
            cases.iter().for_each(|cases| self.cases(&format!("{name} {verb}"), cases));
        }
        if !is_found {
            self.add(1, format!("{name} {otherwise}"));
        }
        for doubt in doubts {
            let doubt = match doubt {
                Doubt::Limit { reason } => self.plain(reason),
                other => other.to_string(),
            };
            self.add(2, format!("{}{doubt}", if is_found { "more may have changed: " } else { "" }));
        }
    }

    fn cases(&mut self, start: &str, Cases { cases, is_complete, causes }: &Cases) {
        let common =
            cases.iter().cloned().reduce(|common, case| common.keeping(|term| case.values().any(|it| it == term)));
        match (common, cases.len() == 1 && *is_complete) {
            (None, _) => self.add(1, format!("{start} in cases that are too hard to put into words")),
            (Some(only), true) if only.values().next().is_none() => self.add(1, format!("{start} in every case")),
            (Some(only), true) => self.add(1, format!("{start} when {}", code(&only.to_string()))),
            (Some(common), false) => {
                let common = if *is_complete { common } else { common.keeping(|_| false) };
                let both = common.values().next().map(|_| format!(" {} and", code(&common.to_string())));
                self.add(1, format!("{start} when{}", both.unwrap_or_default()));
                for (index, case) in cases.iter().enumerate() {
                    let rest = case.clone().keeping(|term| common.values().all(|it| it != term));
                    self.add(2, format!("{} {}", if index == 0 { "either" } else { "or" }, code(&rest.to_string())));
                }
                if !is_complete {
                    self.add(2, "or in more cases than can be listed".to_owned());
                }
            }
        }
        causes.iter().for_each(|cause| self.edit(2, "because ", cause));
    }

    fn edit(&mut self, depth: usize, start: &str, Edit { name, before, now, doc }: &Edit) {
        let what = match (before.as_deref().map(code), now.as_deref().map(code)) {
            (Some(before), Some(now)) => format!("was {before}, and is now {now}"),
            (Some(before), None) => format!("no longer applies: {before}"),
            (None, now) => format!("now applies: {}", now.unwrap_or_default()),
        };
        let doc = if doc.is_empty() { String::new() } else { format!(" ({})", self.plain(doc)) };
        self.add(depth, format!("{start}{} {what}{doc}", code(name)));
    }

    /// Text from a snapshot. In Markdown's code it also mentions nobody, and links nowhere.
    fn plain(&self, text: &str) -> String {
        if self.is_markdown { code(&one_line(text).replace('`', "'")) } else { one_line(text) }
    }

    fn heading_if(&mut self, is_needed: bool, heading: &str) {
        self.lines.extend(is_needed.then(|| (0, heading.to_owned())));
    }

    fn add(&mut self, depth: usize, line: String) {
        self.lines.push((depth, line));
    }
}

fn names(names: &[String]) -> String {
    let named = Vec::from_iter(names.iter().take(MAX_NAMED).map(|name| code(name))).join(", ");
    match names.len().saturating_sub(MAX_NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

impl Outcome {
    fn sentence(self) -> &'static str {
        match self {
            Self::Same => "Nobody gains or loses access.",
            Self::Narrower => "Access is narrower, and nobody gains any.",
            Self::Unknown => "It is not known whether anybody gains access.",
            Self::Wider => "Access is wider.",
        }
    }
}

impl Case {
    fn keeping(mut self, is_kept: impl Fn((&str, bool)) -> bool) -> Self {
        self.holds.retain(|name| is_kept((name, true)));
        self.fails.retain(|name| is_kept((name, false)));
        self
    }
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.outcome.sentence(), self.counts())?;
        Outline::of(self, false).into_iter().try_for_each(|(depth, line)| match depth {
            0 => write!(f, "\n\n{line}"),
            _ => write!(f, "\n{}{line}", "    ".repeat(depth).split_at(2).1),
        })
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Same => "the same",
            Self::Wider => "wider",
            Self::Narrower => "narrower",
            Self::Both => "both wider and narrower",
            Self::New => "new",
            Self::Gone => "gone",
            Self::Unknown => "not known",
        })
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ChangedCode { function } => write!(f, "the code of `{function}` changed"),
            Self::Asks { function } => write!(f, "`{function}` takes `Ask`, and may ask about what changed"),
            Self::Depth { depth } => {
                write!(f, "links that recur were followed to depth {depth}, and deeper data may differ")
            }
            Self::Limit { reason } => f.write_str(reason),
        }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms = self.values().map(|(name, value)| format!("{}{name}", if value { "" } else { "!" }));
        f.write_str(&terms.reduce(|left, right| format!("{left} & {right}")).unwrap_or_else(|| "true".to_owned()))
    }
}
