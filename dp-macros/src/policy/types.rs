//! What can be told of a type from its spelling. The compiler checks every conclusion afterwards.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{
    GenericArgument, Lifetime, PathArguments, PathSegment, Type, TypeImplTrait, TypeParamBound, TypeReference,
    parse_quote,
};

/// Without parentheses, and without the invisible ones that `macro_rules` adds.
pub fn bare(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => bare(&group.elem),
        Type::Paren(paren) => bare(&paren.elem),
        _ => ty,
    }
}

pub fn last_segment(ty: &Type) -> Option<&PathSegment> {
    match bare(ty) {
        Type::Path(path) => path.path.segments.last(),
        _ => None,
    }
}

pub fn is_named(ty: &Type, name: &str) -> bool {
    last_segment(ty).is_some_and(|segment| segment.ident == name)
}

/// The `T` of `&T`.
pub fn referent(ty: &Type) -> Option<&Type> {
    match bare(ty) {
        Type::Reference(reference) if reference.mutability.is_none() => Some(&reference.elem),
        _ => None,
    }
}

/// The `T` of `Option<T>`.
pub fn in_option(ty: &Type) -> Option<&Type> {
    first_argument(last_segment(ty).filter(|segment| segment.ident == "Option")?)
}

/// The `T` of `Result<T, E>`, or of an alias such as `DbResult<T>`.
pub fn in_result(ty: &Type) -> Option<&Type> {
    first_argument(last_segment(ty).filter(|segment| segment.ident.to_string().ends_with("Result"))?)
}

/// The `T` of a slice, an array or a `Vec`, also behind references and pointers.
pub fn element(ty: &Type) -> Option<&Type> {
    match pointee(ty) {
        Type::Slice(slice) => Some(&slice.elem),
        Type::Array(array) => Some(&array.elem),
        other => first_argument(last_segment(other).filter(|segment| segment.ident == "Vec")?),
    }
}

/// Whether it is one of the standard collections that do not dereference to a slice.
pub fn is_other_collection(ty: &Type) -> bool {
    ["HashSet", "BTreeSet", "HashMap", "BTreeMap", "VecDeque", "LinkedList"]
        .iter()
        .any(|name| is_named(pointee(ty), name))
}

fn pointee(ty: &Type) -> &Type {
    let pointer = last_segment(ty).filter(|segment| ["Box", "Arc"].iter().any(|name| segment.ident == name));
    referent(ty).or_else(|| first_argument(pointer?)).map_or(bare(ty), pointee)
}

fn first_argument(segment: &PathSegment) -> Option<&Type> {
    let PathArguments::AngleBracketed(arguments) = &segment.arguments else { return None };
    arguments.args.iter().find_map(|argument| if let GenericArgument::Type(ty) = argument { Some(ty) } else { None })
}

/// How sure it is that two spellings are one type. Lifetimes do not count.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    None,
    /// As `folder::Model` and `org::Model`, which are one type only through a re-export.
    SameName,
    /// As `User` and `crate::User`.
    Longer,
    Same,
}

pub fn likeness(left: &Type, right: &Type) -> Likeness {
    let name = |ty: &Type| last_segment(ty).map(|segment| words(segment.to_token_stream()));
    if words(left.to_token_stream()) == words(right.to_token_stream()) {
        Likeness::Same
    } else if name(left).is_some() && name(left) == name(right) {
        let (left, right) = (modules(left), modules(right));
        if left.ends_with(&right) || right.ends_with(&left) { Likeness::Longer } else { Likeness::SameName }
    } else {
        Likeness::None
    }
}

/// The names in a type's path, without those that only say where it starts.
fn modules(ty: &Type) -> Vec<String> {
    let Type::Path(path) = bare(ty) else { return Vec::new() };
    let names = path.path.segments.iter().map(|segment| segment.ident.to_string());
    names.filter(|name| !["crate", "$crate", "self", "super"].contains(&name.as_str())).collect()
}

/// Whether it has a lifetime other than `'static`.
pub fn borrows(ty: &Type) -> bool {
    let mut found = false;
    map_lifetimes(ty, |lifetime| found |= lifetime.ident != "static");
    found
}

/// The names and literals among the tokens.
fn words(tokens: TokenStream) -> Vec<String> {
    let mut found = Vec::new();
    let mut tokens = tokens.into_iter();
    while let Some(token) = tokens.next() {
        match token {
            TokenTree::Group(group) => found.extend(words(group.stream())),
            TokenTree::Punct(punct) if punct.as_char() == '\'' => drop(tokens.next()),
            TokenTree::Punct(_) => {}
            word => found.push(word.to_string()),
        }
    }
    found
}

/// For messages.
pub fn spell(ty: &Type) -> String {
    let spaced = ty.to_token_stream().to_string();
    [(" :: ", "::"), (":: ", "::"), (" < ", "<"), (" >", ">"), (" ,", ","), ("& ", "&")]
        .iter()
        .fold(spaced, |text, (from, to)| text.replace(from, to))
}

/// Spells out `Self`, for use outside the impl block.
pub fn without_self(tokens: TokenStream, policy: &Type) -> TokenStream {
    let mut tokens = tokens.into_iter().peekable();
    let mut replaced = TokenStream::new();
    while let Some(token) = tokens.next() {
        replaced.extend(match token {
            TokenTree::Ident(ident) if ident == "Self" => match tokens.peek() {
                Some(TokenTree::Punct(next)) if next.as_char() == ':' => quote!(<#policy>),
                _ => quote!(#policy),
            },
            TokenTree::Group(group) => {
                let mut inner = proc_macro2::Group::new(group.delimiter(), without_self(group.stream(), policy));
                inner.set_span(group.span());
                inner.into_token_stream()
            }
            other => other.into_token_stream(),
        });
    }
    replaced
}

/// The type with `Self` spelled out.
pub fn resolve_self(ty: &Type, policy: &Type) -> Type {
    syn::parse2(without_self(ty.to_token_stream(), policy)).unwrap_or_else(|_| ty.clone())
}

/// Makes a trait object mean the same behind `&` as it does alone.
pub fn closed(ty: &Type) -> Type {
    let Type::TraitObject(object) = bare(ty) else { return ty.clone() };
    let mut object = object.clone();
    if !object.bounds.iter().any(|bound| matches!(bound, TypeParamBound::Lifetime(_))) {
        object.bounds.push(parse_quote!('static));
    }
    parse_quote!((#object))
}

/// The first `impl Trait` in the type.
pub fn opaque(ty: &Type) -> Option<TypeImplTrait> {
    struct Opaque(Option<TypeImplTrait>);

    impl VisitMut for Opaque {
        fn visit_type_impl_trait_mut(&mut self, ty: &mut TypeImplTrait) {
            self.0.get_or_insert_with(|| ty.clone());
        }
    }

    let mut found = Opaque(None);
    found.visit_type_mut(&mut ty.clone());
    found.0
}

/// The type with every lifetime left to inference, for use where they are not declared.
pub fn inferred(ty: &Type) -> Type {
    map_lifetimes(ty, |lifetime| *lifetime = Lifetime::new("'_", lifetime.span()))
}

/// Calls `replace` on each lifetime in the type, after writing `'_` for those that are left out.
pub fn map_lifetimes(ty: &Type, replace: impl FnMut(&mut Lifetime)) -> Type {
    struct Lifetimes<F>(F);

    impl<F: FnMut(&mut Lifetime)> VisitMut for Lifetimes<F> {
        fn visit_type_reference_mut(&mut self, reference: &mut TypeReference) {
            reference.lifetime.get_or_insert_with(|| Lifetime::new("'_", Span::call_site()));
            visit_mut::visit_type_reference_mut(self, reference);
        }

        // In `fn(&T)`, `Fn(&T)` and after `for<'a>`, lifetimes belong to each call and not to the type.
        fn visit_type_fn_ptr_mut(&mut self, _: &mut syn::TypeFnPtr) {}

        fn visit_parenthesized_generic_arguments_mut(&mut self, _: &mut syn::ParenthesizedGenericArguments) {}

        fn visit_trait_bound_mut(&mut self, bound: &mut syn::TraitBound) {
            if bound.lifetimes.is_none() {
                visit_mut::visit_trait_bound_mut(self, bound);
            }
        }

        fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
            (self.0)(lifetime);
        }
    }

    let mut ty = ty.clone();
    Lifetimes(replace).visit_type_mut(&mut ty);
    ty
}
