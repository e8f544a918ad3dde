//! Looks up the names of a snapshot, as `dp-core` looks them up. A file that passes has no loose end.

use dp_core::table::Effect;

use super::format::{File, Function, Kind, Policy};
use super::linked::{Expr, Linked, LinkedPolicy, Place};
use super::syntax::{self, Syntax, is_name};
use crate::limits::MAX_NESTING;

impl Linked {
    /// The file has to be sorted. An error names the place.
    pub(super) fn of(file: File) -> Result<Self, String> {
        check_names("policy", file.policies.iter().map(|it| &it.name), |name| {
            !name.is_empty()
                && name.chars().all(|it| it.is_ascii_graphic() && it != '`' || it == ' ' || is_name(&it.to_string()))
        })?;
        let mut linked = Self { policies: Vec::new(), file };
        let within = |policy: &Policy| {
            let name = policy.name.clone();
            move |fault: String| format!("in {name}: {fault}")
        };
        for (index, policy) in linked.file.policies.iter().enumerate() {
            linked.policies.push(linked.outline(index).map_err(within(policy))?);
        }
        for (index, policy) in linked.file.policies.iter().enumerate() {
            let expr = |name: &str, text: &str, is_rule| {
                let expr = syntax::parse(text).and_then(|syntax| linked.resolve(index, &syntax, false, is_rule));
                expr.map_err(|fault| format!("in {}::{name}: {fault}", policy.name))
            };
            let rules = policy.rules.iter().map(|it| expr(&it.name, &it.when, true)).collect::<Result<_, _>>()?;
            let assumptions = policy.assumptions.iter().map(|it| expr(&it.name, &it.holds, false));
            (linked.policies[index].assumptions, linked.policies[index].rules) =
                (assumptions.collect::<Result<_, _>>()?, rules);
        }
        Ok(linked)
    }

    /// All of one policy but its expressions.
    fn outline(&self, index: usize) -> Result<LinkedPolicy, String> {
        let policy = &self.file.policies[index];
        check_names("ability", policy.abilities.iter().map(|it| &it.name), is_name)?;
        policy.abilities.iter().try_for_each(|it| check_names("argument", it.arguments.iter(), is_name))?;
        check_names("rule", policy.rules.iter().map(|it| &it.name), is_name)?;
        check_names("assumption", policy.assumptions.iter().map(|it| &it.name), is_name)?;
        check_names("function", policy.functions.iter().map(|it| &it.name), is_name)?;
        let find_policy = |name: &String| self.find(name).ok_or_else(|| format!("there is no policy {name:?}"));
        let find_function =
            |name: &String| self.own_function(index, name).ok_or_else(|| format!("there is no function {name:?}"));

        for Function { name, kind, policy, subjects, takes, .. } in &policy.functions {
            policy.iter().try_for_each(|target| find_policy(target).map(drop))?;
            takes.iter().try_for_each(|taken| find_function(taken).map(drop))?;
            if [policy.is_some(), subjects.is_some()] != [kind.is_link(); 2] {
                return Err(format!(
                    "`{name}` needs `policy` and `subjects` exactly if it is a relation or a delegate"
                ));
            }
        }

        let mut linked = LinkedPolicy { lineage: vec![index], ..LinkedPolicy::default() };
        let mut base = &policy.extends;
        while let Some(name) = base {
            base = &self.file.policies[*linked.lineage.push_mut(find_policy(name)?)].extends;
            if linked.lineage.len() > MAX_NESTING + 1 {
                return Err(format!("it extends itself, or has more than {MAX_NESTING} bases"));
            }
        }

        for (position, rule) in policy.rules.iter().enumerate() {
            rule.from.iter().try_for_each(|fact| find_function(fact).map(drop))?;
            let mut named = rule.enables.iter().chain(&rule.prevents).chain(rule.prevents_all_except.iter().flatten());
            if let Some(name) = named.find(|name| self.own_ability(index, name).is_none()) {
                return Err(format!("`{}` names the ability {name:?}, which is not listed", rule.name));
            }
            for (names, effect) in [(&rule.enables, Effect::Enable), (&rule.prevents, Effect::Prevent)] {
                names.iter().for_each(|name| linked.bearing.entry((name.clone(), effect)).or_default().push(position));
            }
            linked.prevent_all.extend(rule.prevents_all_except.is_some().then_some(position));
        }
        Ok(linked)
    }

    /// `is_related` inside `any` and `all`, where a name is looked up from outside the policy.
    fn resolve(&self, policy: usize, syntax: &Syntax<'_>, is_related: bool, is_rule: bool) -> Result<Expr, String> {
        let inner = |part| self.resolve(policy, part, is_related, is_rule);
        Ok(match syntax {
            Syntax::Name(name) => self.name(policy, name, is_related)?,
            Syntax::Can("_") if is_rule => return Err("a rule cannot have `can(_)`".to_owned()),
            Syntax::Can("_") => Expr::CanAny,
            Syntax::Can(ability) => Expr::Can((*ability).to_owned()),
            Syntax::Related(name, is_all, part) => {
                let link = self.link(self.lineage(policy), name);
                let link = link.ok_or_else(|| format!("there is no relation or delegate `{name}`"))?;
                Expr::Related {
                    link,
                    is_all: *is_all,
                    part: self.resolve(self.target(link), part, true, is_rule)?.into(),
                }
            }
            Syntax::Not(part) => Expr::Not(inner(part)?.into()),
            Syntax::All(parts) => Expr::All(parts.iter().map(inner).collect::<Result<_, _>>()?),
            Syntax::Any(parts) => Expr::Any(parts.iter().map(inner).collect::<Result<_, _>>()?),
        })
    }

    fn name(&self, policy: usize, written: &str, is_related: bool) -> Result<Expr, String> {
        if let Ok(constant) = written.parse() {
            return Ok(Expr::Constant(constant));
        }
        let (name, lineage) = (written.strip_prefix("r#").unwrap_or(written), self.lineage(policy));
        let among = |policies: &[usize]| {
            let named = policies.iter().find_map(|&policy| {
                let condition = self.own_function(policy, name).filter(|&it| self.function(it).kind == Kind::Condition);
                condition
                    .map(|_| Expr::Condition(name.to_owned()))
                    .or_else(|| self.own_rule(policy, name).map(Expr::Rule))
            });
            named.or_else(|| {
                Some(Expr::Related {
                    link: self.link(policies, name)?,
                    is_all: false,
                    part: Expr::Constant(true).into(),
                })
            })
        };
        let anonymous = |name| (name == "anonymous").then_some(Expr::Anonymous);
        let found = match is_related {
            true => anonymous(written).or_else(|| among(lineage)),
            false => among(&lineage[..1]).or_else(|| anonymous(name)).or_else(|| among(&lineage[1..])),
        };
        found.ok_or_else(|| format!("there is no condition, rule, relation or delegate `{name}`"))
    }

    fn link(&self, policies: &[usize], name: &str) -> Option<Place> {
        policies.iter().find_map(|&it| self.own_function(it, name).filter(|&it| self.function(it).kind.is_link()))
    }
}

/// The names come sorted.
fn check_names<'n>(
    noun: &str,
    names: impl Iterator<Item = &'n String>,
    is_fit: fn(&str) -> bool,
) -> Result<(), String> {
    let mut before = None;
    for name in names {
        if !is_fit(name) {
            return Err(format!("{name:?} cannot be the name of any {noun}"));
        } else if before.replace(name) == Some(name) {
            return Err(format!("the {noun} `{name}` is there twice"));
        }
    }
    Ok(())
}
