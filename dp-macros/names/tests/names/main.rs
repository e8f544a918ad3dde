//! The checks, on outlines written out here.

mod cycles;
mod spelling;
mod unknown;

use dp_names::{Item, Kind};

/// Sorts the items, and turns each mention from a position in `written` into one in the result.
fn outline<'a>(written: &[(Kind, &'a str, &[usize])]) -> dp_names::Outline<'a> {
    let mut order = Vec::from_iter(0..written.len());
    order.sort_by(|&left, &right| {
        let ((kind, name, _), (other_kind, other_name, _)) = (written[left], written[right]);
        Item { kind, name, mentions: &[] }.order(other_kind, other_name)
    });
    let items = order.iter().map(|&index| {
        let (kind, name, mentions) = written[index];
        let mentions = mentions.iter().filter_map(|mention| order.iter().position(|index| index == mention));
        Item { kind, name, mentions: Vec::from_iter(mentions).leak() }
    });
    dp_names::Outline(Vec::from_iter(items).leak())
}
