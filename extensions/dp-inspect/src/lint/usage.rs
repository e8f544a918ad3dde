//! What the rules of some policies name, also inside `any` and `all`.

use std::collections::HashSet;

use dp_core::Rule;
use dp_core::logic::Declared;
use dp_core::table::{Function, RuleKind};

use crate::mentions::{Mention, all_mentions};
use crate::outline::Outlines;

#[derive(Default)]
pub(super) struct Usage {
    functions: HashSet<*const Function>,
    rules: HashSet<*const Rule>,
}

impl Usage {
    pub fn add(&mut self, outlines: &Outlines) {
        for (&policy, outline) in outlines {
            for (level, table) in outline.tables.iter().enumerate() {
                for rule in table.rules {
                    for mention in all_mentions(outlines, policy, level, &rule.expr) {
                        self.note(mention, rule.kind == RuleKind::Rule);
                    }
                }
                // Another function may take what a relation has loaded.
                let taken = table.functions.iter().flat_map(|function| function.inputs);
                self.functions.extend(taken.map(|&input| std::ptr::from_ref(&table.functions[usize::from(input)])));
            }
        }
    }

    /// A claim may keep a rule for its name, but a function that only claims read does nothing in a check.
    fn note(&mut self, mention: Mention, is_in_checks: bool) {
        let read: Option<Declared> = match mention {
            Mention::Condition(condition) => Some(condition),
            Mention::Related(related) => Some(related.link),
            Mention::Rule(_, rule) => {
                self.rules.insert(rule);
                None
            }
            Mention::Anonymous | Mention::Ability(_) => None,
        };
        self.functions.extend(read.filter(|_| is_in_checks).map(|it| std::ptr::from_ref(it.function())));
    }

    pub fn reads(&self, function: &Function) -> bool {
        self.functions.contains(&std::ptr::from_ref(function))
    }

    pub fn names(&self, rule: &Rule) -> bool {
        self.rules.contains(&std::ptr::from_ref(rule))
    }
}
