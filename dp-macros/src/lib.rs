//! The macros of `dp-core`. Depend on that crate, which re-exports them.

mod column;
mod errors;
#[cfg(feature = "serde")]
mod fields;
mod options;
mod policy;
mod subject;

use proc_macro::TokenStream;

/// Turns an impl block of conditions and rules into a policy. The front page of `dp-core` has an example.
///
/// # Header
/// | Option | Meaning |
/// |---|---|
/// | `user = T` | Who acts. Required. |
/// | `subject = T` | What is acted on. Without it, `bind` takes no subject. |
/// | `context = T` | What functions may take from the cache, such as a database pool. |
/// | `error = E` | Functions may fail, and checks give a `Result`. |
/// | `async` | Functions may be async, and checks are. |
/// | `defaults = name` | Takes the options that [`policy_defaults!`] has given this name, unless the header has its own. |
/// | `extends = Base` | Adds the rules, conditions, relations and delegates of another policy, which is at least as visible as this one. |
/// | `overrides(a, ..)` | Cuts the delegates off for these abilities. |
/// | `abilities(a, ..)` | Declares abilities that no rule here names. |
/// | `abilities(pay(cents: u64), ..)` | Gives an ability arguments. Their types are `Sync`, own their data, and are sized or `str`. |
/// | `permits(a, ..)` | Generates a type for each of these abilities, for a `Permit`. Not in a generic policy. |
/// | `table = "docs"` | Where the subjects are stored. The conditions are then translated, for `dp-sql`. |
/// | `schema = "app"`, `columns(kind = "type", ..)` | The table's schema, and the fields whose columns have another name. |
/// | `vis = pub(crate)` | The visibility of what is generated: `pub` by default, and at least that of the policy type. |
/// | `crate = path` | Where `dp_core` is, if it was renamed. |
///
/// # Items
/// | Attribute | On | Options |
/// |---|---|---|
/// | `#[condition]` | a function that gives `bool` | `score`, `likelihood`, `ttl`, `overrides`, `batch`, `sql` |
/// | `#[fact]` | a function that gives any value | `score`, `batch`, `sql`, `sql_grants` |
/// | `#[relation]` | a function that gives other subjects, for rules to ask about: one, an `Option`, a slice or a `Vec` | `policy` (required), `score`, `batch`, `join`, `sql` |
/// | `#[delegate]` | a function that gives one other subject, all of whose rules are inherited | `policy` (required), `score`, `batch`, `join`, `sql` |
/// | `#[rule]` | a constant of type `Rule` | `enable(..)`, `prevent(..)`, `prevent_all`, `prevent_all(except(..))`, `enable_from(fact)`, `public = "reason"` |
/// | `#[invariant]`, `#[assumption]` | a constant of type `Rule`, for `dp-inspect` | `given = expression` |
///
/// A function may take `&User` or `Option<&User>`, `&Subject`, `&Context`, `&Ask<'_, Context>`, and any fact
/// by its name. What it takes decides its scope, and so its cache key. A relation or a delegate cannot take `&User`.
///
/// A function may also take an ability's argument by its name, as in `cents: &u64`. Its answer then lives for one
/// check, and a subject that it gives is `Proposed`. A delegate, or a condition with a `ttl`, cannot take one.
///
/// With `batch = |..| key`, the closure takes those parameters, and the function is a batch loader: it takes
/// the context and `&[Key]`, and returns a `HashMap<Key, Row>`, or for a condition a `HashSet<Key>`.
/// The row of a relation to many subjects is a `Vec` of them.
///
/// A rule is made of conditions, other rules, `!`, `&`, `|`, parentheses, `true`, `false`, `anonymous`,
/// `can(ability)`, and these, which work on a relation and on a delegate:
///
/// | Expression | Is true when |
/// |---|---|
/// | `teams.any(x)`, `teams.all(x)` | `x`, a rule in the related policy's names, holds for some subject, or for each. Of none, `any` is false and `all` is true. |
/// | `folder.name`, `folder.can(ability)` | the one subject is present, and its condition, rule or ability holds. |
/// | `teams`, `folder` | there is a subject. |
///
/// # With a `table`
/// The body of each condition that sees the subject is translated to SQL, and one that cannot be is a compile error.
///
/// | Option | Gives |
/// |---|---|
/// | `join = \|doc, folder\| doc.folder_id == folder.id` | the rows that a relation or a delegate leads to. It is translated like a body. |
/// | `sql = \|row: &Row\| ..` | a hand-written form: a condition's truth, a fact's value, or with two rows a join. |
/// | `sql_grants = \|row: &Row, ability: &str\| ..` | whether the fact of an `enable_from` holds the ability. |
/// | `sql = none` | no form. A filter that needs the function is refused. |
///
/// After its rows, each closure may take the user, the context, an argument, or a fact that does not see the subject.
///
/// # Generated
/// For `ReportPolicy`: its functions `bind`, `for_user` and `for_subject`; `BoundReportPolicy`, with `can_x` and `authorize_x` for each
/// ability and a predicate for each condition; and the enums `ReportAbility` and `ReportFunction`.
///
/// With `abilities(pay(cents: u64))`, the methods are `can_pay(&cents)` and `authorize_pay(&cents)`, and
/// `ReportAbility::pay(&cents)` is for `can`, `authorize`, `explain` and `filter`. Without its arguments it is denied.
///
/// With `permits(pay)`: the struct `MayPayReport`, whose fields are the arguments, and the function `permit`.
///
/// # Warnings
/// An ability that is only prevented is likely misspelt, and gets a warning unless a base or a delegate names it.
/// If it is meant, list it in `abilities(..)`. A generic policy with a base or delegates gets no such warning.
#[proc_macro_attribute]
pub fn policy(header: TokenStream, block: TokenStream) -> TokenStream {
    policy::expand(header.into(), block.into()).into()
}

/// Names the options that an application's policies share, for `#[policy(defaults = name, ..)]`.
///
/// It takes the name, and then any of `user`, `context`, `error`, `async`, `vis` and `crate`, as a header does:
/// `policy_defaults!(app, user = crate::User, context = crate::Db, error = anyhow::Error, async);`
///
/// The name is an item of its module that the whole crate can use. The types are looked up where each policy is, so give
/// their paths from `crate`.
#[proc_macro]
pub fn policy_defaults(input: TokenStream) -> TokenStream {
    policy::define_defaults(input.into()).into()
}

/// Gives a user or subject type its identity in the cache. The trait of this name has an example.
///
/// The id is the fields marked `#[subject(id)]`, or else the field `id`, or else the one field of a newtype.
/// In an enum that holds for each variant, and the variant's name is part of the id. A `None` in an id
/// makes an unsaved record, which shares nothing with any other.
///
/// | Attribute | On | Meaning |
/// |---|---|---|
/// | `#[subject(id)]` | a field | It is the id, or a part of it. |
/// | `#[subject(id, with = path)]` | a field | The id is `path(&field)`, for a type of another crate. |
/// | `#[subject(not_id)]` | a field | It is no part of the id. Without this, an unmarked field `id` beside marked ones gets a warning. |
/// | `#[subject(policy = P)]` | the type | `dp_core::bind` finds `P` from the type. |
/// | `#[subject(crate = path)]` | the type | Where `dp_core` is, if it was renamed. |
#[proc_macro_derive(PolicySubject, attributes(subject))]
pub fn derive_policy_subject(item: TokenStream) -> TokenStream {
    subject::expand(&syn::parse_macro_input!(item)).into()
}

/// Makes a newtype or a plain enum the type of a column. The trait of this name has an example.
///
/// A newtype is stored as its field is, and must compare as that does. An enum says how it is stored:
///
/// | Attribute | On | Meaning |
/// |---|---|---|
/// | `#[column(rename_all = "snake_case")]` | the enum | As text: the variant's name in this case. |
/// | `#[column(rename = "text")]` | a variant | As this text. |
/// | `#[column(integer)]` | the enum | As the variant's discriminant. |
/// | `#[column(type_name = "role")]` | the enum | In PostgreSQL, as the enum type of this name. |
/// | `#[column(crate = path)]` | the type | Where `dp_core` is, if it was renamed. |
///
/// Where `#[sea_orm(..)]` or `#[sqlx(..)]` gives a variant's text, its number or the type's name, that counts.
#[proc_macro_derive(Column, attributes(column))]
pub fn derive_column(item: TokenStream) -> TokenStream {
    column::expand(&syn::parse_macro_input!(item)).into()
}

/// Says which abilities guard a record and each of its fields. The trait of this name has an example.
///
/// | `#[guard(..)]` on the struct | Meaning |
/// |---|---|
/// | `policy = P` | The policy. Required. |
/// | `read = ability` | Without it no field is shown or writable. Required. |
/// | `subject = T` | The policy's subject, if this is a response that is made from one by `From`. |
/// | `user = T`, `context = T` | As in the policy's header. Only for types that are nested in each other, on one of them. |
/// | `crate = path` | Where `dp_core` is, if it was renamed. |
///
/// | `#[guard(..)]` on a field | Meaning |
/// |---|---|
/// | `read` | Shown whenever the record is. |
/// | `read = ability` | Shown if this is allowed too. |
/// | `hidden` | Never shown. Every field has this or `read`. |
/// | `write = ability` | May be changed if this is allowed too. Otherwise nobody may. |
/// | `nested` | Holds guarded records, which their own policy filters. |
/// | `queryable = bool` | Whether those who always see it may sort and filter by it. By default they may, unless a serde function could keep some of its value back. |
///
/// A view follows the record's `#[serde(..)]` attributes. Those that would get past a guard are compile errors,
/// and so is implementing `Serialize` for the record.
#[cfg(feature = "serde")]
#[proc_macro_derive(Guarded, attributes(guard, serde))]
pub fn derive_guarded(item: TokenStream) -> TokenStream {
    fields::expand(&syn::parse_macro_input!(item)).into()
}
