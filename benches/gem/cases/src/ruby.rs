//! Writes a case for the gem.

use crate::model::{Case, Check, Condition, Effect, Policy, names};

impl Case {
    /// The policies, their subjects and `REQUESTS`, for `driver.rb` to load.
    pub fn ruby(&self) -> String {
        let mut source =
            String::from_iter(self.policies.iter().enumerate().map(|(index, it)| policy_source(index, it)));
        source += "REQUESTS = [\n";
        for request in &self.requests {
            let checks = Vec::from_iter(request.checks.iter().map(|Check { policy, user, subject, ability }| {
                format!("[User.new({user}), P{policy}.new({subject}), :a{ability}]")
            }));
            source += &format!("[{}, [{}]],\n", request.world, checks.join(", "));
        }
        source + "] #: Array[[Integer, Array[[User, Record, Symbol]]]]\n"
    }
}

fn policy_source(index: usize, policy: &Policy) -> String {
    let mut lines = String::new();
    if let Some(delegate) = policy.delegate {
        lines += &format!("delegate(:parent) {{ @subject.parent(P{delegate}) }}\n");
        lines += &format!("overrides({})\n", names(":a", &policy.overrides));
    }
    for (index, &Condition { salt, sees_user, sees_subject, score, percent }) in policy.conditions.iter().enumerate() {
        let (scope, ids) = match (sees_user, sees_subject) {
            (false, false) => ("global", "0, 0"),
            (true, false) => ("user", "@user.id, 0"),
            (false, true) => ("subject", "0, @subject.id"),
            (true, true) => ("normal", "@user.id, @subject.id"),
        };
        lines += &format!(
            "condition(:c{index}, scope: :{scope}, score: {score}) {{ METER.run({score}, {salt}, {percent}, {ids}) }}\n"
        );
    }
    for rule in &policy.rules {
        let effect = match &rule.effect {
            Effect::Enable(abilities) => format!("enable({})", names(":a", abilities)),
            Effect::Prevent(abilities) => format!("prevent({})", names(":a", abilities)),
            Effect::PreventAll => "prevent_all".to_owned(),
        };
        lines += &format!("rule {{ {} }}.{effect}\n", rule.when.source("~", "can?(:"));
    }
    // Naming the policy spares the gem a search through the subject's ancestors.
    format!(
        "class P{index} < Record\n#: () -> Symbol\ndef self.declarative_policy_class = :P{index}Policy\nend\n\
         class P{index}Policy < DeclarativePolicy::Base\n{lines}end\n"
    )
}
