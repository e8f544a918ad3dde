//! The meaning of a sketch, by plain recursion on the Rust syntax of its rules. It also reads the words of a case.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use syn::{BinOp, Expr, Lit, Member};

use crate::sketch::Sketch;

#[derive(Clone, Debug, Default)]
pub struct Record {
    pub holds: Vec<String>,
    pub links: Vec<(&'static str, Vec<Record>)>,
}

#[derive(Clone, Debug)]
pub struct World {
    /// `anonymous`, and the conditions that see no subject.
    pub holds: Vec<String>,
    pub record: Record,
}

#[derive(Clone, Copy)]
pub struct At<'a> {
    pub old: &'a [Sketch],
    /// Those that judge.
    pub policies: &'a [Sketch],
    pub policy: &'a str,
    pub world: &'a World,
    pub record: &'a Record,
}

impl<'a> At<'a> {
    pub fn can(self, ability: &str) -> bool {
        self.is_affected(ability, true) && !self.is_affected(ability, false)
    }

    pub fn holds(self, text: &str) -> bool {
        thread_local!(static PARSED: RefCell<HashMap<String, Rc<Expr>>> = RefCell::default());
        let parse = || Rc::new(syn::parse_str(text).unwrap());
        let known = PARSED.with_borrow(|parsed| parsed.get(text).cloned());
        self.value(
            &known.unwrap_or_else(|| PARSED.with_borrow_mut(|it| it.entry(text.into()).or_insert_with(parse).clone())),
        )
    }

    /// Whether the assumptions hold on every subject.
    pub fn is_possible(self) -> bool {
        self.lineage().filter_map(|it| it.assumption.as_deref()).all(|it| self.holds(it))
            && self.record.links.iter().flat_map(|(link, _)| self.follow(link)).all(At::is_possible)
    }

    fn lineage(self) -> impl Iterator<Item = &'a Sketch> {
        let named = move |name: &str| self.policies.iter().find(|it| it.name == name);
        std::iter::successors(named(self.policy), move |it| named(it.extends?))
    }

    fn follow(self, link: &str) -> Vec<Self> {
        let policy = self.lineage().flat_map(|it| &it.links).find(|it| it.name == link).unwrap().policy;
        let records = self.record.links.iter().filter(|it| it.0 == link).flat_map(|it| &it.1);
        records.map(|record| Self { policy, record, ..self }).collect()
    }

    fn is_affected(self, ability: &str, enables: bool) -> bool {
        let rules = self.lineage().flat_map(|it| &it.rules).filter(|it| it.enables == enables);
        let inherits = self.lineage().all(|it| it.overrides != Some(ability));
        let delegates = self.lineage().flat_map(|it| &it.links).filter(|it| inherits && it.kind == "delegate");
        rules.filter(|it| it.ability.as_ref().is_none_or(|it| it == ability)).any(|it| self.holds(&it.when))
            || delegates.flat_map(|it| self.follow(it.name)).any(|it| it.is_affected(ability, enables))
    }

    fn value(self, expr: &Expr) -> bool {
        match expr {
            Expr::Lit(it) => matches!(&it.lit, Lit::Bool(it) if it.value),
            Expr::Paren(it) => self.value(&it.expr),
            Expr::Unary(it) => !self.value(&it.expr),
            Expr::Binary(it) if matches!(it.op, BinOp::BitAnd(_)) => self.value(&it.left) && self.value(&it.right),
            Expr::Binary(it) => self.value(&it.left) || self.value(&it.right),
            Expr::Path(_) => self.named(&name(expr)),
            Expr::Field(it) => self.subjects(&it.base).into_iter().any(|at| at.named(&name(expr))),
            Expr::Call(it) => {
                let (part, before) = (&it.args[0], Self { policies: self.old, ..self });
                match name(&it.func).as_str() {
                    "can" => self.can(&name(part)),
                    "before" => before.value(part),
                    "newly" => self.value(part) && !before.value(part),
                    "no_longer" => !self.value(part) && before.value(part),
                    other => unreachable!("{other}"),
                }
            }
            Expr::MethodCall(it) => {
                let (mut subjects, part) = (self.subjects(&it.receiver).into_iter(), &it.args[0]);
                match it.method.to_string().as_str() {
                    "any" => subjects.any(|at| at.value(part)),
                    "all" => subjects.all(|at| at.value(part)),
                    "can" => subjects.any(|at| at.can(&name(part))),
                    effect => subjects.any(|at| at.is_affected(&name(part), effect == "enables")),
                }
            }
            _ => unreachable!("no rule has this syntax"),
        }
    }

    fn subjects(self, path: &Expr) -> Vec<Self> {
        let owners = if let Expr::Field(it) = path { self.subjects(&it.base) } else { vec![self] };
        owners.into_iter().flat_map(|at| at.follow(&name(path))).collect()
    }

    fn named(self, name: &str) -> bool {
        let has = |list: &[String], name: &str| list.iter().any(|it| it == name);
        if name.starts_with(char::is_uppercase) {
            self.holds(&self.lineage().flat_map(|it| &it.rules).find(|it| it.name == name).unwrap().when)
        } else if self.lineage().flat_map(|it| &it.links).any(|it| it.name == name) {
            !self.follow(name).is_empty()
        } else {
            (has(&self.world.holds, name) || has(&self.record.holds, name))
                && !(name.starts_with('u') && has(&self.world.holds, "anonymous"))
        }
    }
}

fn name(expr: &Expr) -> String {
    match expr {
        Expr::Path(it) => it.path.get_ident().unwrap().to_string(),
        Expr::Field(syn::ExprField { member: Member::Named(it), .. }) => it.to_string(),
        _ => unreachable!("it is no name"),
    }
}
