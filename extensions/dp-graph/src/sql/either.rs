//! One expression that reads differently on each database, since a form does not know where it will run.

use sea_query::{Expr, Func};

/// `sea-query` fills in only the placeholders of the database that it writes for. So the template starts inside a
/// comment, and each database's placeholders close it, give their expression, and open another for the rest.
pub(super) fn either(postgres: Expr, sqlite: Expr) -> Expr {
    let parts = [Expr::cust("*/"), sqlite, Expr::cust("/*"), postgres];
    // In the template itself, the first opening would hide the placeholders from `sea-query` too.
    Func::cust("(/*").arg(Expr::cust_with_exprs(" ? ? ? $1 $4 $3 */", parts)).into()
}
