//! Abilities, rules and facts that depend on themselves.

use proc_macro2::Span;

use super::{Ability, Argument, Expr, Parameter, has_related};
use crate::errors::Errors;
use crate::policy::parse::{Policy, text};

/// The node that an edge leads to, and where the user wrote it.
type Edge = (usize, Span);

/// Takes the parameters from a function that closes a cycle, so that later stages meet none.
pub fn of_facts(policy: &Policy, parameters: &mut [Option<Vec<Parameter>>], errors: &mut Errors) {
    let edge = |parameter: &Parameter| {
        if let Argument::Fact(fact) = parameter.argument { Some((fact, parameter.span)) } else { None }
    };
    let edges: Vec<Vec<Edge>> =
        parameters.iter().map(|taken| taken.iter().flatten().filter_map(edge).collect()).collect();
    for (path, span) in cycles(&edges) {
        report(&path, span, |node| text(&policy.functions[node].name), "remove one of these parameters", errors);
        if let Some(&last) = path.last() {
            parameters[last] = None;
        }
    }
}

pub fn of_rules(policy: &Policy, abilities: &[Ability], exprs: &[Expr], errors: &mut Errors) {
    let rule_count = exprs.len();
    let mut names: Vec<String> = abilities.iter().map(|ability| ability.name.clone()).collect();
    let mut edges: Vec<Vec<Edge>> = exprs.iter().map(|expr| mentions(expr, rule_count, &mut names)).collect();
    edges.extend(abilities.iter().map(|ability| {
        Vec::from_iter(ability.enabled_by.iter().chain(&ability.prevented_by).map(|&rule| (rule, ability.ident.span())))
    }));
    // `prevent_all` also binds the abilities that only a base or a delegate names.
    let prevents_all = |&node: &usize| policy.rules.get(node).is_some_and(|rule| rule.prevents_all_but.is_some());
    let of_foreign = (0..rule_count).filter(|rule| prevents_all(rule) && has_related(policy));
    edges.resize(rule_count + names.len(), of_foreign.map(|rule| (rule, policy.rules[rule].name.span())).collect());
    let name = |node: usize| match node.checked_sub(rule_count) {
        Some(ability) => format!("can({})", names[ability]),
        None => text(&policy.rules[node].name),
    };
    for (mut path, mut span) in cycles(&edges) {
        // Point at the `can(..)` inside a rule, which is what has to change.
        if let [.., rule, ability] = path[..]
            && ability >= rule_count
        {
            span = edges[rule].iter().find(|(target, _)| *target == ability).map_or(span, |(_, span)| *span);
            path.rotate_right(1);
        }
        let advice = match path.iter().any(prevents_all) {
            true => "leave the ability out with `prevent_all(except(..))`",
            false => "name the conditions that are meant instead",
        };
        report(&path, span, name, advice, errors);
    }
}

/// Adds the abilities of other policies to `abilities`.
fn mentions(expr: &Expr, rule_count: usize, abilities: &mut Vec<String>) -> Vec<Edge> {
    match expr {
        Expr::Rule(rule, ident) => vec![(*rule, ident.span())],
        Expr::Can(Some(ability), ident) => vec![(rule_count + ability, ident.span())],
        Expr::Can(None, ident) => {
            let ability = abilities.iter().position(|known| *known == text(ident)).unwrap_or_else(|| {
                abilities.push(text(ident));
                abilities.len() - 1
            });
            vec![(rule_count + ability, ident.span())]
        }
        Expr::Not(part) => mentions(part, rule_count, abilities),
        Expr::All(parts) | Expr::Any(parts) => {
            parts.iter().flat_map(|part| mentions(part, rule_count, abilities)).collect()
        }
        _ => Vec::new(),
    }
}

fn report(path: &[usize], span: Span, name: impl Fn(usize) -> String, advice: &str, errors: &mut Errors) {
    let names: Vec<String> = path.iter().chain(path.first()).map(|&node| name(node)).collect();
    let message = format!("`{}` depends on itself: {}; {advice}", names[0], names.join(" -> "));
    errors.keep::<()>(Err(syn::Error::new(span, message)));
}

/// For each edge that closes a cycle: the nodes from its target to its source, and its span.
fn cycles(edges: &[Vec<Edge>]) -> Vec<(Vec<usize>, Span)> {
    let (mut seen, mut on_path) = (vec![false; edges.len()], vec![false; edges.len()]);
    let mut found = Vec::new();
    for start in 0..edges.len() {
        let mut path = Vec::new();
        let mut next = Some(start).filter(|&start| !seen[start]);
        loop {
            if let Some(node) = next.take() {
                (seen[node], on_path[node]) = (true, true);
                path.push((node, edges[node].iter()));
            }
            let Some((node, remaining)) = path.last_mut() else { break };
            match remaining.next() {
                Some(&(target, span)) if on_path[target] => {
                    found.push((path.iter().map(|(node, _)| *node).skip_while(|&node| node != target).collect(), span));
                }
                Some(&(target, _)) => next = Some(target).filter(|&target| !seen[target]),
                None => {
                    on_path[*node] = false;
                    path.pop();
                }
            }
        }
    }
    found
}
