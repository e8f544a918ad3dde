//! `batch = |..| key`, which makes a function a batch loader.

use syn::{Expr, FnArg, GenericArgument, Pat, PathArguments, Signature, Type, parse_quote};

use crate::policy::types;

pub struct Batch {
    /// Gives the key of one check.
    pub closure: syn::ExprClosure,
    /// The closure's parameters, which take the place of the function's.
    pub parameters: Vec<FnArg>,
    /// The `K` of the loader's `&[K]`, and that parameter's position.
    pub key: Type,
    pub keys_position: usize,
    /// What a function that takes the fact gets: an `Option` of the map's values.
    pub value: Option<Type>,
}

pub fn parse(closure: &Expr, signature: &Signature, rows: &Type) -> syn::Result<Batch> {
    let Expr::Closure(closure) = super::expr::bare(closure) else {
        let message =
            "`batch` is a closure that gives one check's key, such as `|expense: &Expense| expense.report_id`";
        return Err(syn::Error::new_spanned(closure, message));
    };
    let parameter = |pattern: &Pat| match pattern {
        Pat::Type(typed) => Ok(FnArg::Typed(typed.clone())),
        _ => Err(syn::Error::new_spanned(pattern, "write this parameter's type, which decides the scope")),
    };
    let parameters = closure.inputs.iter().map(parameter).collect::<syn::Result<_>>()?;

    let keys = signature.inputs.iter().enumerate().find_map(|(position, input)| {
        let FnArg::Typed(typed) = input else { return None };
        let Type::Slice(slice) = types::bare(types::referent(&typed.ty)?) else { return None };
        Some((position, (*slice.elem).clone()))
    });
    let message = "a batch loader takes its keys as a slice, such as `ids: &[u64]`";
    let (keys_position, key) = keys.ok_or_else(|| syn::Error::new_spanned(&signature.ident, message))?;
    let value = map_value(rows).map(|value| parse_quote!(::core::option::Option<#value>));
    Ok(Batch { closure: closure.clone(), parameters, key, keys_position, value })
}

fn map_value(map: &Type) -> Option<&Type> {
    let PathArguments::AngleBracketed(arguments) = &types::last_segment(map)?.arguments else { return None };
    if let GenericArgument::Type(value) = arguments.args.iter().nth(1)? { Some(value) } else { None }
}
