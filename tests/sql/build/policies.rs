//! Random policies and their SQL forms, as Rust. They are the same in every build.
//!
//! All are about the table `nodes`, so every delegate is a self-join. Bases and delegates are earlier policies.

use fastrand::Rng;

const POLICIES: usize = 30;
/// The policies from here on are async.
const FIRST_ASYNC: usize = 20;
/// The policies before this have no base and no delegates.
const FIRST_RELATED: usize = 4;
const CONDITIONS: usize = 5;
/// The last policy has this many, to try long formulas and the compile-time check of a long list of forms.
const MANY_CONDITIONS: usize = 305;
const ABILITIES: usize = 4;
/// Keeps the queries small enough to plan quickly.
const MAX_PATHS: usize = 7;

#[derive(Default)]
struct Draft {
    index: usize,
    base: Option<usize>,
    delegates: Vec<usize>,
    items: String,
    forms: String,
}

pub fn source() -> String {
    let (mut rng, mut paths, mut source) = (Rng::with_seed(4), Vec::<usize>::new(), String::new());
    for index in 0..POLICIES {
        let mut draft = Draft { index, ..Draft::default() };
        let mut reached = 1_usize;
        let mut related = |rng: &mut Rng| {
            let fits = |&other: &usize| reached + paths[other] <= MAX_PATHS;
            let other = (index >= FIRST_RELATED).then(|| rng.usize(..index)).filter(fits)?;
            reached += paths[other];
            Some(other)
        };
        draft.base = if rng.u8(..3) == 0 { related(&mut rng) } else { None };
        draft.delegates = (0..rng.usize(1..=3)).filter_map(|_| related(&mut rng)).collect();
        paths.push(reached);
        source += &draft.policy(&mut rng);
    }
    let tested = (0..POLICIES).map(|index| {
        let wait = if index >= FIRST_ASYNC { ", await" } else { "" };
        format!("tested!(P{index}, FORMS_{index}{wait}),")
    });
    format!("{source} const POLICIES: &[Tested] = &[{}];", String::from_iter(tested))
}

impl Draft {
    fn policy(mut self, rng: &mut Rng) -> String {
        let index = self.index;
        let abilities = String::from_iter((0..ABILITIES).map(|ability| format!("a{ability},")));
        let mut header = format!("user = User, subject = Node, context = World, abilities({abilities})");
        if index >= FIRST_ASYNC {
            header += ", async";
        }
        if let Some(base) = self.base {
            header += &format!(", extends = P{base}");
            self.forms += &format!("Form::base(&FORMS_{base}),\n");
            self.condition(&format!("c{base}_0"), "overrides,", rng);
        }
        if !self.delegates.is_empty() && rng.bool() {
            header += &format!(", overrides(a{})", rng.usize(..ABILITIES));
        }
        (0..CONDITIONS).for_each(|number| self.condition(&format!("c{index}_{number}"), "", rng));
        (0..self.delegates.len()).for_each(|number| self.delegate(number, rng));
        (0..rng.usize(5..9)).for_each(|number| self.rule(number, rng));
        if rng.u8(..4) == 0 {
            self.roles(rng);
        }
        if index == POLICIES - 1 {
            self.widen(rng);
        }
        let Self { items, forms, .. } = self;
        format!(
            "struct P{index};\n#[policy({header})]\nimpl P{index} {{\n{items}}}
            static FORMS_{index}: Forms<P{index}, User, World> = Forms::new(\"nodes\", &[\n{forms}]);\n"
        )
    }

    fn condition(&mut self, name: &str, options: &str, rng: &mut Rng) {
        let (column, value) = (rng.usize(..3), rng.i64(0..3));
        let (rust, sql) = (format!("node.values[{column}]"), format!("node.col(\"v{column}\")"));
        let plain = |parameters: &str, body: &str| {
            format!("#[condition({options})] fn {name}({parameters}) -> bool {{ {body} }}\n")
        };
        let on_node = |body: String| plain("node: &Node", &body);
        let form = |body: String| format!("Form::condition({name:?}, |node| {body}),\n");
        let user_form = |body: String| format!("Form::user_condition({name:?}, |node, user| {body}),\n");
        let (item, form) = match rng.u8(..11) {
            0 => (plain("user: &User", &format!("user.id == {value}")), String::new()),
            1 => (plain("world: &World", &format!("world.chosen.contains(&{value})")), String::new()),
            2 => (on_node(format!("{rust} == Some({value})")), form(format!("{sql}.eq({value}_i64)"))),
            3 => (on_node(format!("{rust}.is_some_and(|it| it != {value})")), form(format!("{sql}.ne({value}_i64)"))),
            4 => (on_node(format!("{rust}.is_none()")), form(format!("{sql}.is_null()"))),
            5 => (
                on_node(format!("{rust} == Some({value}) || node.flag == Some(true)")),
                form(format!("{sql}.eq({value}_i64).or(node.col(\"flag\"))")),
            ),
            6 => (
                plain("user: &User, node: &Node", &format!("{rust} == Some(user.id)")),
                user_form(format!("{sql}.eq(user.id)")),
            ),
            7 => (
                plain("user: Option<&User>, node: &Node", &format!("{rust} > Some(user.map_or(0, |user| user.id))")),
                form(format!("{sql}.gt(node.user().map_or(0, |user| user.id))")),
            ),
            8 => (
                plain("world: &World, node: &Node", &format!("{rust}.is_some_and(|it| world.chosen.contains(&it))")),
                form(format!("{sql}.is_in(node.data().chosen.clone())")),
            ),
            9 => (
                format!(
                    "#[condition({options} batch = |node: &Node| node.id)]
                    fn {name}(world: &World, ids: &[i64]) -> HashSet<i64> {{ world.tagged(ids, {value}) }}\n"
                ),
                form(format!("has_tag(node, {value})")),
            ),
            _ => (
                format!(
                    "#[fact(batch = |node: &Node| node.id)]
                    fn tags_{name}(world: &World, ids: &[i64]) -> HashMap<i64, Vec<i64>> {{ world.tags_of(ids) }}\n{}",
                    plain(
                        &format!("user: &User, tags_{name}: &Option<Vec<i64>>"),
                        &format!("tags_{name}.iter().flatten().any(|&tag| tag == user.id)")
                    )
                ),
                user_form("has_tag(node, user.id)".to_owned()),
            ),
        };
        self.items += &item;
        self.forms += &form;
    }

    fn delegate(&mut self, number: usize, rng: &mut Rng) {
        let (name, target, link) = (format!("d{}_{number}", self.index), self.delegates[number], rng.usize(..2));
        let waits = if self.index >= FIRST_ASYNC { "async" } else { "" };
        self.items += &match rng.u8(..3) {
            0 => format!(
                "#[delegate(policy = P{target}, batch = |node: &Node| node.links[{link}])]
                {waits} fn {name}(world: &World, ids: &[i64]) -> HashMap<i64, Node> {{ world.nodes_of(ids) }}\n"
            ),
            1 => format!(
                "#[delegate(policy = P{target})]
                {waits} fn {name}(world: &World, node: &Node) -> Option<Node> {{ world.node(node.links[{link}]?).copied() }}\n"
            ),
            _ => format!(
                "#[delegate(policy = P{target})]
                fn {name}(world: &World, node: &Node) -> Option<&'static Node> {{ world.node(node.links[{link}]?) }}\n"
            ),
        };
        self.forms += &format!(
            "Form::delegate({name:?}, &FORMS_{target}, |from, to| to.col(\"id\").eq(from.col(\"l{link}\"))),\n"
        );
    }

    /// The tag `n` grants the ability `an`.
    fn roles(&mut self, rng: &mut Rng) {
        let (index, guard) = (self.index, self.expr(0, 1, rng));
        self.items += &format!(
            "#[fact] fn role{index}(world: &World, node: &Node) -> Vec<P{index}Ability> {{ world.granted(node.id) }}
            #[rule(enable_from(role{index}))] const ROLE{index}: Rule = {guard};\n"
        );
        self.forms +=
            &format!("Form::grants(\"role{index}\", |node, ability| has_tag(node, ability[1..].parse().unwrap())),\n");
    }

    fn widen(&mut self, rng: &mut Rng) {
        let names = Vec::from_iter((CONDITIONS..MANY_CONDITIONS).map(|number| format!("c{}_{number}", self.index)));
        names.iter().for_each(|name| self.condition(name, "", rng));
        let expr = Vec::from_iter(names.chunks(3).map(|names| names.join(" & "))).join(" | ");
        self.items += &format!("#[rule(enable(a{}))] const WIDE: Rule = {expr};\n", ABILITIES - 1);
    }

    fn rule(&mut self, number: usize, rng: &mut Rng) {
        let ability = rng.usize(..ABILITIES);
        let (effect, expr) = match rng.u8(..12) {
            _ if number < ABILITIES => (format!("enable(a{number})"), self.expr(number, 2, rng)),
            0 => ("prevent_all".to_owned(), format!("{} & {}", self.expr(0, 0, rng), self.expr(0, 0, rng))),
            1 => (format!("prevent_all(except(a{ability}))"), self.expr(0, 0, rng)),
            2..8 => (format!("prevent(a{ability})"), self.expr(ability, 1, rng)),
            _ => (format!("enable(a{ability})"), self.expr(ability, 2, rng)),
        };
        self.items += &format!("#[rule({effect})] const R{}_{number}: Rule = {expr};\n", self.index);
    }

    /// It may name the abilities below `cans`, which keeps the rules free of cycles.
    fn expr(&self, cans: usize, depth: u8, rng: &mut Rng) -> String {
        let delegate = rng.choice(0..self.delegates.len());
        let (index, condition, ability) = (self.index, rng.usize(..CONDITIONS), rng.usize(..ABILITIES));
        let sign = if rng.u8(..3) == 0 { "!" } else { "" };
        let expr = match (rng.u8(..14), delegate, self.base) {
            (kind @ 0..6, ..) if depth > 0 => {
                let operator = if kind < 3 { '&' } else { '|' };
                format!("({} {operator} {})", self.expr(cans, depth - 1, rng), self.expr(cans, depth - 1, rng))
            }
            (6, ..) if cans > 0 => format!("can(a{})", ability % cans),
            (7 | 8, Some(number), _) => format!("d{index}_{number}.c{}_{condition}", self.delegates[number]),
            (9, Some(number), _) => format!("d{index}_{number}.can(a{ability})"),
            (10 | 11, _, Some(base)) => format!("c{base}_{condition}"),
            (12, ..) if rng.u8(..3) == 0 => "anonymous".to_owned(),
            _ => format!("c{index}_{condition}"),
        };
        format!("{sign}{expr}")
    }
}
