//! The impl block. Bodies stay tokens, so that one that is half typed does not hide the rest.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::discouraged::Speculative;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Generics, Signature, Token, Type, Visibility, token};

#[derive(Clone)]
pub struct Block {
    pub attributes: Vec<Attribute>,
    impl_token: Token![impl],
    pub generics: Generics,
    pub policy: Type,
    /// The last word of the type's path.
    pub name: Ident,
    braces: token::Brace,
    inner_attributes: Vec<Attribute>,
    pub items: Vec<Item>,
}

#[derive(Clone)]
pub struct Item {
    pub attributes: Vec<Attribute>,
    pub body: Body,
}

#[derive(Clone)]
pub enum Body {
    Function {
        visibility: Visibility,
        signature: Box<Signature>,
        block: TokenTree,
    },
    Const {
        visibility: Visibility,
        keyword: Token![const],
        name: Ident,
        ty: Box<Type>,
        /// Missing in a constant that is half typed.
        equals: Option<Token![=]>,
        value: TokenStream,
        end: Token![;],
    },
    Other(TokenStream),
}

impl Parse for Block {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        const USAGE: &str = "`#[policy]` goes on the policy type's own impl block: `impl ReportPolicy { .. }`";
        let attributes = input.call(Attribute::parse_outer)?;
        let impl_token = input.parse().map_err(|error| syn::Error::new(error.span(), USAGE))?;
        let mut generics: Generics = input.parse()?;
        let policy: Type = input.parse()?;
        let name = crate::policy::types::last_segment(&policy).filter(|_| !input.peek(Token![for]));
        let name = name.ok_or_else(|| syn::Error::new_spanned(&policy, USAGE))?.ident.clone();
        generics.where_clause = input.parse()?;

        let content;
        let braces = syn::braced!(content in input);
        let inner_attributes = content.call(Attribute::parse_inner)?;
        let items = items.parse2(open_items(content.parse()?))?;
        Ok(Self { attributes, impl_token, generics, policy, name, braces, inner_attributes, items })
    }
}

fn items(input: ParseStream<'_>) -> syn::Result<Vec<Item>> {
    let mut items = Vec::new();
    while !input.is_empty() {
        let attributes = input.call(Attribute::parse_outer)?;
        let body = attempt(input, function).or_else(|| attempt(input, constant));
        items.push(Item { attributes, body: body.map_or_else(|| other(input), Ok)? });
    }
    Ok(items)
}

fn attempt(input: ParseStream<'_>, parse: fn(ParseStream<'_>) -> syn::Result<Body>) -> Option<Body> {
    let fork = input.fork();
    let body = parse(&fork).ok()?;
    input.advance_to(&fork);
    Some(body)
}

fn function(input: ParseStream<'_>) -> syn::Result<Body> {
    Ok(Body::Function { visibility: input.parse()?, signature: input.parse()?, block: input.parse()? })
}

fn constant(input: ParseStream<'_>) -> syn::Result<Body> {
    let (visibility, keyword, name) = (input.parse()?, input.parse()?, input.parse()?);
    input.parse::<Token![:]>()?;
    let ty = input.parse()?;
    let equals = input.parse()?;
    let mut value = TokenStream::new();
    while !input.peek(Token![;]) {
        value.extend([input.parse::<TokenTree>()?]);
    }
    Ok(Body::Const { visibility, keyword, name, ty, equals, value, end: input.parse()? })
}

fn other(input: ParseStream<'_>) -> syn::Result<Body> {
    let mut tokens = TokenStream::new();
    while !input.is_empty() {
        let token: TokenTree = input.parse()?;
        let ends = ends_item(&token);
        tokens.extend([token]);
        if ends {
            break;
        }
    }
    Ok(Body::Other(tokens))
}

fn ends_item(token: &TokenTree) -> bool {
    match token {
        TokenTree::Punct(punct) => punct.as_char() == ';',
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        _ => false,
    }
}

/// Takes each `$item` of a `macro_rules` out of its invisible parentheses. Those around a type or an expression stay.
fn open_items(tokens: TokenStream) -> TokenStream {
    let (mut opened, mut is_between_items) = (TokenStream::new(), true);
    for token in tokens {
        let tokens = match &token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None && is_between_items => {
                open_items(group.stream())
            }
            _ => token.into(),
        };
        for token in tokens {
            let is_in_attribute = match &token {
                TokenTree::Punct(punct) => punct.as_char() == '#',
                TokenTree::Group(group) => group.delimiter() == Delimiter::Bracket,
                _ => false,
            };
            is_between_items = ends_item(&token) || is_between_items && is_in_attribute;
            opened.extend([token]);
        }
    }
    opened
}

impl ToTokens for Block {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let Self { attributes, impl_token, generics, policy, inner_attributes, items, .. } = self;
        let where_clause = &generics.where_clause;
        tokens.extend(quote!(#(#attributes)* #impl_token #generics #policy #where_clause));
        self.braces.surround(tokens, |tokens| tokens.extend(quote!(#(#inner_attributes)* #(#items)*)));
    }
}

impl ToTokens for Item {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.attributes.iter().for_each(|attribute| attribute.to_tokens(tokens));
        tokens.extend(match &self.body {
            Body::Function { visibility, signature, block } => quote!(#visibility #signature #block),
            Body::Const { visibility, keyword, name, ty, equals, value, end } => {
                quote!(#visibility #keyword #name: #ty #equals #value #end)
            }
            Body::Other(other) => other.clone(),
        });
    }
}
