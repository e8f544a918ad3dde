//! The impl block. Bodies stay tokens, so that one that is half typed does not hide the rest.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::discouraged::Speculative;
use syn::parse::{Parse, ParseStream};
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
        let mut items = Vec::new();
        while !content.is_empty() {
            let attributes = content.call(Attribute::parse_outer)?;
            let body = attempt(&content, function).or_else(|| attempt(&content, constant));
            items.push(Item { attributes, body: body.map_or_else(|| other(&content), Ok)? });
        }
        Ok(Self { attributes, impl_token, generics, policy, name, braces, inner_attributes, items })
    }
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
    input.parse::<Token![=]>()?;
    let mut value = TokenStream::new();
    while !input.peek(Token![;]) {
        value.extend([input.parse::<TokenTree>()?]);
    }
    Ok(Body::Const { visibility, keyword, name, ty, value, end: input.parse()? })
}

fn other(input: ParseStream<'_>) -> syn::Result<Body> {
    let mut tokens = TokenStream::new();
    while !input.is_empty() {
        let token: TokenTree = input.parse()?;
        let ends = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == ';')
            || matches!(&token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
        tokens.extend([token]);
        if ends {
            break;
        }
    }
    Ok(Body::Other(tokens))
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
            Body::Const { visibility, keyword, name, ty, value, end } => {
                quote!(#visibility #keyword #name: #ty = #value #end)
            }
            Body::Other(other) => other.clone(),
        });
    }
}
