//! Rules in plain words. A pair of texts says that something is false, and that it is true.

use dp_core::table::Effect;

use crate::snapshot::format::Count;
use crate::snapshot::linked::{Expr, Linked};

/// It leads from a link to what is said of its subject.
const INTO: &str = " › ";

pub(super) fn both(linked: &Linked, expr: &Expr) -> [String; 2] {
    [false, true].map(|value| saying(linked, expr, value))
}

/// That the expression has the value.
pub(super) fn saying(linked: &Linked, expr: &Expr, value: bool) -> String {
    let pick = |no: &'static str, yes: &'static str| if value { yes } else { no };
    let nested = |part: &Expr| match part {
        Expr::All(_) | Expr::Any(_) => format!("({})", saying(linked, part, true)),
        _ => saying(linked, part, true),
    };
    let whole = |text: String| if value { text } else { format!("not ({text})") };
    match expr {
        Expr::Constant(constant) => if *constant == value { "always" } else { "never" }.to_owned(),
        Expr::Anonymous | Expr::Condition(_) | Expr::Rule(_) => format!("{}{}", pick("not ", ""), linked.text(expr)),
        Expr::Can(ability) => format!("{} {ability}", pick("cannot", "can")),
        Expr::CanAny => pick("can do nothing", "can do something").to_owned(),
        Expr::Related { link, is_all, part } => {
            let function = linked.function(*link);
            let name = &function.name;
            match (function.subjects, is_all, &**part) {
                (_, false, Expr::Constant(true)) => format!("{} {name}", pick("has no", "has")),
                (Some(Count::Many), false, _) => format!("{} of {name}{INTO}{}", pick("none", "any"), nested(part)),
                (Some(Count::Many), true, _) => format!("{} of {name}{INTO}{}", pick("not all", "all"), nested(part)),
                (Some(Count::Optional), true, _) => whole(format!("{name}, if any{INTO}{}", nested(part))),
                _ => whole(format!("{name}{INTO}{}", nested(part))),
            }
        }
        Expr::Not(part) => saying(linked, part, !value),
        Expr::All(parts) => whole(Vec::from_iter(parts.iter().map(nested)).join(" and ")),
        Expr::Any(parts) => whole(Vec::from_iter(parts.iter().map(nested)).join(" or ")),
    }
}

pub(super) fn grant(fact: &str, ability: &str) -> [String; 2] {
    ["does not grant", "grants"].map(|verb| format!("{fact} {verb} {ability}"))
}

pub(super) fn inherited(delegate: &str, ability: &str, effect: Effect) -> [String; 2] {
    let verb = if effect == Effect::Enable { "allows" } else { "blocks" };
    ["no", "a"].map(|count| format!("{count} rule of {delegate} {verb} {ability}"))
}

pub(super) fn path(links: &str) -> String {
    links.replace('.', INTO)
}

/// The same of the subject that the links lead to. It is also false if there is none.
pub(super) fn behind(links: &str, texts: [String; 2]) -> [String; 2] {
    let whole = format!("{}{INTO}{}", path(links), texts[1]);
    if links.is_empty() { texts } else { [format!("not ({whole})"), whole] }
}

/// For what a diff has only as text, such as `enable(read) when a & !b`.
pub(super) fn of_text(text: &str) -> String {
    let mut english = String::new();
    // For each open bracket, what closes it.
    let (mut closers, mut pieces) = (Vec::new(), text.split_inclusive(['(', ')', '!', '&', '|', '.', ' ']).peekable());
    while let Some(piece) = pieces.next() {
        let (word, sign) = piece.split_at(piece.trim_end_matches(['(', ')', '!', '&', '|', '.', ' ']).len());
        let word = if word == "prevent_all" { "blocks everything" } else { word.trim_start_matches("r#") };
        let quantifier = pieces.next_if(|&next| sign == "." && matches!(next, "any(" | "all("));
        let is_cannot = pieces.next_if(|&next| sign == "!" && next == "can(").is_some();
        let (opener, closer) = match (word, sign, quantifier) {
            (_, _, Some(quantifier)) => (format!("{} of {word}{INTO}(", quantifier.trim_end_matches('(')), Some(")")),
            _ if is_cannot => ("cannot ".to_owned(), Some("")),
            ("enable", "(", _) => ("allows ".to_owned(), Some("")),
            ("prevent", "(", _) => ("blocks ".to_owned(), Some("")),
            ("enable_from", "(", _) => ("allows what ".to_owned(), Some(" grants")),
            ("given", "(", _) => ("the check passes ".to_owned(), Some("")),
            ("before", "(", _) => ("(".to_owned(), Some(", by the old rules)")),
            ("newly", "(", _) => ("(".to_owned(), Some(", only by the new rules)")),
            ("no_longer", "(", _) => ("(".to_owned(), Some(", only by the old rules)")),
            ("", "(", _) => ("(".to_owned(), Some(")")),
            (_, "(", _) => (format!("{word} "), Some("")),
            (_, ")", _) => (format!("{word}{}", closers.pop().unwrap_or(")")), None),
            (_, "!", _) => (format!("{word}not "), None),
            (_, "&", _) => (format!("{word} and "), None),
            (_, "|", _) => (format!("{word} or "), None),
            (_, ".", _) => (format!("{word}{INTO}"), None),
            _ => (format!("{word}{sign}"), None),
        };
        english += &opener;
        closers.extend(closer);
    }
    crate::tables::one_line(&english)
}
