//! Writes a case's policies for dp.

use crate::model::{Case, Condition, Effect, Policy, names};

impl Case {
    /// The items of a module: the policies, and `fn check(&Cache<Meter>, &Check) -> bool`.
    pub fn rust(&self, hinted: bool) -> String {
        let (mut source, mut arms) = (String::from("use super::*;\n"), String::new());
        for (index, policy) in self.policies.iter().enumerate() {
            source += &policy_source(index, policy, hinted);
            let abilities = names(&format!("P{index}Ability::A"), 0..policy.abilities);
            arms += &format!(
                "{index} => P{index}Policy::bind(cache, user, subject).can(const {{ &[{abilities}] }}[*ability]),\n"
            );
        }
        format!(
            "{source}pub fn check(cache: &Cache<Meter>, Check {{ policy, user, subject, ability }}: &Check) -> bool {{\n\
             match policy {{\n{arms}_ => unreachable!(),\n}}\n}}\n"
        )
    }
}

fn policy_source(index: usize, policy: &Policy, hinted: bool) -> String {
    let mut options = format!("abilities({})", names("a", 0..policy.abilities));
    if !policy.overrides.is_empty() {
        options += &format!(", overrides({})", names("a", &policy.overrides));
    }
    let mut items = String::new();
    if let Some(delegate) = policy.delegate {
        let target = if delegate == index { "Self".to_owned() } else { format!("P{delegate}Policy") };
        // The gem gives a delegate no score either.
        items += &format!(
            "#[delegate(policy = {target}, score = 0)]\n\
             fn parent(subject: &u32) -> Option<u32> {{ gem_cases::parent(*subject) }}\n"
        );
    }
    items.extend(policy.conditions.iter().enumerate().map(|(index, it)| condition_source(index, it, hinted)));
    for (index, rule) in policy.rules.iter().enumerate() {
        let effect = match &rule.effect {
            Effect::Enable(abilities) => format!("enable({})", names("a", abilities)),
            Effect::Prevent(abilities) => format!("prevent({})", names("a", abilities)),
            Effect::PreventAll => "prevent_all".to_owned(),
        };
        items += &format!("#[rule({effect})] const R{index}: Rule = {};\n", rule.when.source("!", "can("));
    }
    format!(
        "pub struct P{index}Policy;\n#[policy(user = u64, subject = u32, context = Meter, {options})]\n\
         impl P{index}Policy {{\n{items}}}\n"
    )
}

fn condition_source(index: usize, condition: &Condition, hinted: bool) -> String {
    let Condition { salt, score, percent, .. } = condition;
    let hint = if hinted { format!(", likelihood = {}", f64::from(*percent) / 100.0) } else { String::new() };
    let (user_parameter, user) = if condition.sees_user { (", user: &u64", "*user") } else { ("", "0") };
    let (subject_parameter, subject) = if condition.sees_subject { (", subject: &u32", "*subject") } else { ("", "0") };
    format!(
        "#[condition(score = {score}{hint})] fn c{index}(meter: &Meter{user_parameter}{subject_parameter}) -> bool \
         {{ meter.run({score}, {salt}, {percent}, {user}, {subject}) }}\n"
    )
}
