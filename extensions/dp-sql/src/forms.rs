//! The forms of one policy.

use std::fmt;
use std::marker::PhantomData;

use dp_core::Policy;
use dp_core::logic::Declared;
use dp_core::table::Table;

use crate::Form;
use crate::complete::assert_complete;
use crate::form::{Body, split_name};

/// The table of policy `P`, and the SQL of its conditions and delegates. Keep it in a `static`.
///
/// `U` is the policy's user type. `D` is whatever else the forms need for one request, as given to
/// [`with_data`](Self::with_data). The forms of its base and delegates have the same `D`.
pub struct Forms<P: ?Sized, U: ?Sized + 'static, D: ?Sized + 'static = ()> {
    pub(crate) sheet: Sheet<U, D>,
    policy: PhantomData<fn(&P)>,
}

/// [`Forms`] without the policy's type.
pub(crate) struct Sheet<U: ?Sized + 'static, D: ?Sized + 'static> {
    pub policy: &'static Table,
    pub table: &'static str,
    pub schema: Option<&'static str>,
    forms: &'static [Form<U, D>],
}

/// [`Forms`] and their data, from [`Forms::with_data`]. A `&Forms` without data converts into it.
pub struct WithData<'a, P: ?Sized, U: ?Sized + 'static, D: ?Sized + 'static> {
    pub(crate) forms: &'a Forms<P, U, D>,
    pub(crate) data: &'a D,
}

impl<P: Policy + ?Sized, U: ?Sized, D: ?Sized> Forms<P, U, D> {
    /// Takes one form for each delegate, and for each condition that sees the subject.
    ///
    /// # Panics
    /// If a form is missing, repeated, misspelt or of the wrong kind. In a `static` that is a compile error:
    ///
    /// ```compile_fail,E0080
    /// # include!("fixture.rs");
    /// // `author` of NotePolicy has no SQL form; write one, or `Form::none` if it cannot have one
    /// static NOTES: Forms<NotePolicy, User> = Forms::new("notes", &[]);
    /// # fn main() {}
    /// ```
    #[must_use]
    #[track_caller]
    pub const fn new(table: &'static str, forms: &'static [Form<U, D>]) -> Self {
        assert_complete(P::TABLE, P::BASE, forms);
        Self { sheet: Sheet { policy: P::TABLE, table, schema: None, forms }, policy: PhantomData }
    }

    /// Names the table's schema, for the subqueries of delegates that lead to it.
    #[must_use]
    pub const fn in_schema(mut self, schema: &'static str) -> Self {
        self.sheet.schema = Some(schema);
        self
    }

    /// Adds the data of one request, which forms get from [`Row::data`](crate::Row::data).
    ///
    /// ```
    /// # include!("fixture.rs");
    /// struct Written { ids: Vec<i64> }
    ///
    /// static NOTES: Forms<NotePolicy, User, Written> = Forms::new("notes", &[
    ///     Form::condition("author", |note| note.col("id").is_in(note.data().ids.clone())),
    /// ]);
    /// # fn main() -> Result<(), dp_sql::Error> {
    /// let (cache, user, written) = (Cache::new(), User { id: 7 }, Written { ids: vec![3, 4] });
    /// let filter = NotePolicy::for_user(&cache, &user).sql_filter(NoteAbility::Read, NOTES.with_data(&written))?;
    /// assert_eq!(sql(filter), "notes.id IN (3, 4)");
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub const fn with_data<'a>(&'a self, data: &'a D) -> WithData<'a, P, U, D> {
        WithData { forms: self, data }
    }
}

impl<U: ?Sized, D: ?Sized> Sheet<U, D> {
    /// The form of a function of this policy or of one of its bases.
    pub fn find(&self, declared: Declared) -> Option<&'static Body<U, D>> {
        let mut sheet = self;
        // Bounded, because statics can name each other as bases.
        for _ in 0..=u8::MAX {
            if std::ptr::eq(sheet.policy, declared.table) {
                let (name, _) = split_name(declared.function());
                return sheet.forms.iter().find(|form| form.name == name).map(|form| &form.body);
            }
            sheet =
                sheet.forms.iter().find_map(|form| if let Body::Base(base) = form.body { Some(base) } else { None })?;
        }
        None
    }
}

impl<'a, P: Policy + ?Sized, U: ?Sized> From<&'a Forms<P, U>> for WithData<'a, P, U, ()> {
    fn from(forms: &'a Forms<P, U>) -> Self {
        forms.with_data(&())
    }
}

impl<P: ?Sized, U: ?Sized, D: ?Sized> Clone for WithData<'_, P, U, D> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P: ?Sized, U: ?Sized, D: ?Sized> Copy for WithData<'_, P, U, D> {}

impl<P: ?Sized, U: ?Sized, D: ?Sized> fmt::Debug for Forms<P, U, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Sheet { policy, table, .. } = self.sheet;
        f.debug_struct("Forms").field("policy", &policy.name).field("table", &table).finish_non_exhaustive()
    }
}

impl<P: ?Sized, U: ?Sized, D: ?Sized> fmt::Debug for WithData<'_, P, U, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WithData").field("forms", self.forms).finish_non_exhaustive()
    }
}
