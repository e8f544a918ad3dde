//! What a relation or a delegate returns, going by the spelling of its type.

use syn::Type;

use crate::policy::types;

#[derive(Clone, Copy)]
pub struct Subjects {
    pub is_optional: bool,
    /// Whether it holds references, so that the cache cannot keep it.
    pub is_borrowed: bool,
    pub count: Count,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Count {
    One,
    /// Something that dereferences to a slice of subjects.
    Slice,
    /// A `Vec` or an array of references to subjects.
    References,
}

impl Subjects {
    /// `ty` is without its `Result`. Only a relation can have many subjects.
    pub fn of(ty: &Type, may_be_many: bool) -> Self {
        let inner = types::in_option(ty).unwrap_or(ty);
        let is_reference = types::referent(inner).is_some();
        let count = match types::element(inner).filter(|_| may_be_many) {
            Some(element) if !is_reference && types::referent(element).is_some() => Count::References,
            Some(_) => Count::Slice,
            None => Count::One,
        };
        Self {
            is_optional: types::in_option(ty).is_some(),
            is_borrowed: is_reference || count == Count::References,
            count,
        }
    }
}
