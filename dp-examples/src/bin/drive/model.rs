//! The records of the product. Each id is a name, so that the output is easy to follow.

use dp_core::PolicySubject;

pub type Name = &'static str;

#[derive(PolicySubject)]
pub struct User {
    pub id: Name,
}

#[derive(Clone, PolicySubject)]
pub struct Organization {
    pub id: Name,
    pub members: Vec<Name>,
    pub banned: Vec<Name>,
}

#[derive(Clone, PolicySubject)]
pub struct Group {
    pub id: Name,
    pub members: Vec<Name>,
    /// The groups that its members belong to as well.
    pub within: Vec<Name>,
}

#[derive(Clone, PolicySubject)]
pub struct Folder {
    pub id: Name,
    pub parent: Option<Name>,
    pub owner: Name,
}

#[derive(Clone, PolicySubject)]
pub struct Document {
    pub id: String,
    pub organization: Name,
    pub folder: Name,
    /// The documents that it quotes.
    pub sources: Vec<Document>,
}

/// A row of the link table, which gives a user or a group a role on a folder or a document.
#[derive(Clone, PolicySubject)]
pub struct Share {
    #[subject(id)]
    pub item: Name,
    #[subject(id)]
    pub holder: Holder,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, PolicySubject)]
pub enum Holder {
    User(Name),
    Group(Name),
}

impl Holder {
    pub fn group(self) -> Option<Name> {
        match self {
            Self::Group(name) => Some(name),
            Self::User(_) => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Viewer,
    Editor,
}
