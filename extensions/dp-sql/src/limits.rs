//! Bounds on one filter. Past them it is [`Error::TooLarge`].

use crate::Error;

/// The most conditions, delegates and operators in one filter. SQL cannot share a part, so each use counts.
pub const MAX_TERMS: usize = 10_000;

/// The deepest nesting of delegates and operators in one filter.
pub const MAX_DEPTH: usize = 64;

/// The most values that a derived filter binds. SQLite takes 32,766 in a statement. A text, a UUID or a time counts twice.
pub const MAX_VALUES: usize = 32_000;

/// The most times that a derived filter names a table. SQLite takes 1,000 in a statement with a recursive query.
pub const MAX_TABLES: usize = 900;

/// How much of the bounds one filter has used.
#[derive(Default)]
pub(crate) struct Budget {
    terms: usize,
    values: usize,
    tables: usize,
}

impl Budget {
    /// For one term at this depth.
    pub fn spend(&mut self, depth: usize) -> Result<(), Error> {
        self.terms += 1;
        if self.terms > MAX_TERMS || depth > MAX_DEPTH { Err(Error::TooLarge) } else { Ok(()) }
    }

    pub fn name_table(&mut self) -> Result<(), Error> {
        self.tables += 1;
        if self.tables > MAX_TABLES { Err(Error::TooLarge) } else { Ok(()) }
    }

    pub fn bind(&mut self) -> Result<(), Error> {
        self.values += 1;
        if self.values > MAX_VALUES { Err(Error::TooLarge) } else { Ok(()) }
    }
}
