use dp_core::{Rule, policy};
use dp_sql::{Form, Forms};

struct NotePolicy;

#[policy(user = u8, subject = u32)]
impl NotePolicy {
    #[condition]
    fn public(note: &u32) -> bool { *note == 0 }

    #[condition]
    fn admin(user: &u8) -> bool { *user == 0 }

    #[rule(enable(read))]
    const READER: Rule = public | admin;
}

struct ReplyPolicy;

#[policy(user = u8, subject = u32, extends = NotePolicy, abilities(edit))]
impl ReplyPolicy {
    #[delegate(policy = NotePolicy)]
    fn note(reply: &u32) -> &u32 { reply }

    #[fact]
    fn role(_reply: &u32) -> Vec<ReplyAbility> { Vec::new() }

    #[rule(enable_from(role))]
    const ROLE: Rule = true;
}

type Notes = Forms<NotePolicy, u8>;
type Replies = Forms<ReplyPolicy, u8>;

static NOTES: Notes = Forms::new("notes", &[Form::none("public")]);

static MISSING: Notes = Forms::new("notes", &[]);
static MISSPELT: Notes = Forms::new("notes", &[Form::none("pub")]);
static TWICE: Notes = Forms::new("notes", &[Form::none("public"), Form::none("public")]);
static NEEDLESS: Notes = Forms::new("notes", &[Form::none("admin")]);
static NO_USER: Notes = Forms::new("notes", &[Form::user_condition("public", |note, _| note.col("public"))]);
static NOT_A_CONDITION: Replies = Forms::new("replies", &[Form::condition("note", |reply| reply.col("note"))]);
static NO_DELEGATE: Replies = Forms::new("replies", &[Form::base(&NOTES), Form::none("role")]);
static NO_ROLE: Replies = Forms::new("replies", &[Form::base(&NOTES), Form::none("note")]);
static NO_BASE: Replies = Forms::new("replies", &[Form::none("note"), Form::none("role")]);

fn main() {}
