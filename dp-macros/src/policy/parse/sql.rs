//! The options that say how a policy reads in SQL.

use proc_macro2::Ident;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Expr, ExprClosure, LitStr, Token};

use super::bare;
use crate::options::value;

/// The header's `table`, `schema` and `columns`.
#[derive(Default)]
pub struct Storage {
    pub table: Option<LitStr>,
    pub schema: Option<LitStr>,
    pub columns: Vec<(Ident, LitStr)>,
    /// The first of those options, even if it has a mistake.
    pub key: Option<Ident>,
}

/// A function's `sql`, `sql_grants` or `join`.
pub struct SqlOption {
    pub key: Ident,
    /// `None` for `sql = none`.
    pub closure: Option<ExprClosure>,
}

impl Storage {
    pub fn parse(&mut self, option: &str, key: &Ident, input: ParseStream<'_>) -> syn::Result<()> {
        self.key.get_or_insert_with(|| key.clone());
        match option {
            "table" => self.table = Some(name(value(key, input)?)?),
            "schema" => self.schema = Some(name(value(key, input)?)?),
            _ if !input.peek(syn::token::Paren) => {
                return Err(syn::Error::new(key.span(), "expected `columns(field = \"column\", ..)`"));
            }
            _ => {
                let list;
                syn::parenthesized!(list in input);
                for (field, column) in list.parse_terminated(column, Token![,])? {
                    if self.columns.iter().any(|(known, _)| known.unraw() == field.unraw()) {
                        return Err(syn::Error::new(field.span(), format!("`{field}` is given twice; keep one")));
                    }
                    self.columns.push((field, column));
                }
            }
        }
        Ok(())
    }
}

fn column(input: ParseStream<'_>) -> syn::Result<(Ident, LitStr)> {
    let field: Ident = input.parse()?;
    let column = name(value(&field, input)?)?;
    Ok((field, column))
}

fn name(name: LitStr) -> syn::Result<LitStr> {
    match name.value() {
        text if text.is_empty() || text.contains('\0') => {
            Err(syn::Error::new(name.span(), "no database has such a name"))
        }
        _ => Ok(name),
    }
}

impl SqlOption {
    /// It stands for `sql = none` after a mistake, so that the function is not also reported for having no form.
    pub fn parse(place: &mut Option<Self>, key: &Ident, input: ParseStream<'_>) -> syn::Result<()> {
        if let Some(earlier) = place.replace(Self { key: key.clone(), closure: None }) {
            return Err(syn::Error::new(key.span(), format!("`{}` gives the form already; keep one", earlier.key)));
        }
        let usage = match key.to_string().as_str() {
            "join" => {
                "`join` is a closure of both subjects, such as `|doc, folder| doc.folder_id == folder.id`".to_owned()
            }
            key => format!("`{key}` is `none`, or a closure that gives SQL, such as `|doc: &Row| doc.col(\"hidden\")`"),
        };
        match bare(&value(key, input)?) {
            Expr::Path(path) if path.path.is_ident("none") && key != "join" => {}
            Expr::Closure(closure) => *place = Some(Self { key: key.clone(), closure: Some(closure.clone()) }),
            other => return Err(syn::Error::new_spanned(other, usage)),
        }
        Ok(())
    }
}
