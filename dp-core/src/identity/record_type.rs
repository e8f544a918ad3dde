use std::any::TypeId;

/// The type that ids are compared within, and what its ids can stand for.
#[derive(Debug, Clone, Copy)]
pub struct RecordType {
    id: TypeId,
    form: Form,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Form {
    /// A number, text, bytes or a UUID.
    Value,
    /// A record whose id is made of values alone.
    Plain,
    /// Anything else. It may wrap another record, or be another form of one.
    Open,
}

impl RecordType {
    pub(super) fn value<T: ?Sized>() -> Self {
        Self { id: typeid::of::<T>(), form: Form::Value }
    }

    /// For a record. It is `plain` if it borrows nothing, and its id is made of values alone.
    #[must_use]
    pub fn of<T: ?Sized>(plain: bool) -> Self {
        Self { id: typeid::of::<T>(), form: if plain { Form::Plain } else { Form::Open } }
    }

    pub(crate) fn is(self, other: Self) -> bool {
        self.id == other.id
    }

    pub(crate) fn is_open(self) -> bool {
        self.form == Form::Open
    }

    /// Whether an id of this type, or a part of one, may stand for a record of type `other`.
    pub(crate) fn may_stand_for(self, other: Self) -> bool {
        self.is(other) || self.form != Form::Plain || other.is_open()
    }
}
