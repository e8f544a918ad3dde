//! What these tests share.

/// Asserts that the database, a list and single checks all give these ids.
macro_rules! assert_lists {
    ($db:expr, $table:literal, $policy:ident, $context:expr, $user:expr, $ability:expr, $rows:expr, $ids:expr) => {{
        let (cache, expected): (_, &[i64]) = (dp_core::Cache::with_context($context), &$ids);
        let label = stringify!($user, $ability);
        let filter = dp_sql::SqlFilter::sql_where(&$policy::for_user(&cache, $user), $ability).unwrap();
        assert_eq!($db.list($table, filter).await, expected, "in SQL: {label}");
        let listed = $policy::for_user(&cache, $user).filter($ability, $rows);
        assert_eq!(Vec::from_iter(listed.iter().map(|row| row.id)), expected, "in a list: {label}");
        let is_allowed = |row| $policy::bind(&dp_core::Cache::with_context($context), $user, row).can($ability);
        let checked = $rows.into_iter().filter(|row| is_allowed(*row)).map(|row| row.id);
        assert_eq!(Vec::from_iter(checked), expected, "one by one: {label}");
    }};
}

/// Asserts that each condition and each ability gives the same in Rust and in the database, for each of the users.
macro_rules! assert_agrees {
    ($db:expr, $policy:ident, $rows:expr, $users:expr) => {
        let comparison = dp_sql::testing::Comparison::of_table("id", $rows.iter().map(|row| (row.id, row)));
        for user in $users {
            let cache = dp_core::Cache::new();
            comparison.run($policy::for_user(&cache, user), async |select| $db.fetch(&select).await).await.unwrap();
        }
    };
}

pub(crate) use {assert_agrees, assert_lists};

pub fn or_null(value: Option<impl ToString>) -> String {
    value.map_or("NULL".to_owned(), |value| value.to_string())
}

/// An `INSERT` of one row for each item.
pub fn insert<T>(table: &str, items: &[T], values: impl Fn(&T) -> String) -> String {
    String::from_iter(items.iter().map(|item| format!("INSERT INTO {table} VALUES ({});", values(item))))
}
