//! Prints a response, and then how many queries it takes as the data grows.

use std::sync::Arc;

use dp_example_graphql::{Store, User, execute};

const QUERY: &str = "{ projects { name budget issues { title notes comments { text } } } }";

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let response = execute(&Arc::new(Store::sample(3)), User { id: 1 }, QUERY).await;
    println!("{QUERY}\n\n{}\n", response.data);
    for error in response.errors {
        println!("{:?}: {}", error.path, error.message);
    }
    for projects in [5, 50, 500] {
        let store = Arc::new(Store::sample(projects));
        execute(&store, User { id: 1 }, QUERY).await;
        println!("{projects} projects: {} queries", store.queries().len());
    }
}
