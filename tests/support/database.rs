//! PostgreSQL databases that last as long as a test.

use std::process::Command;

use super::run;

/// The server that nodes use, if they are not to use SQLite.
pub fn server() -> Option<String> {
    std::env::var("TEST_POSTGRES_URL").ok().filter(|url| !url.is_empty())
}

fn psql(url: &str, statement: &str) -> Command {
    let mut command = Command::new("psql");
    command.args(["--no-psqlrc", "--no-password", "--quiet", "--dbname", url, "--command", statement]);
    command
}

pub struct Postgres {
    pub url: String,
    server: String,
    name: String,
}

impl Postgres {
    pub async fn create(server: &str) -> Self {
        let name = format!("versia_test_{}", uuid::Uuid::new_v4().simple());
        run(&mut psql(server, &format!("CREATE DATABASE {name}")).into(), b"").await.success();
        let mut url = url::Url::parse(server).expect("a postgres:// URL");
        url.set_path(&name);
        Self { url: url.into(), server: server.into(), name }
    }

    pub async fn execute(&self, statement: &str) {
        run(&mut psql(&self.url, statement).into(), b"").await.success();
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        let dropped = psql(&self.server, &format!("DROP DATABASE {} WITH (FORCE)", self.name)).output();
        if !dropped.is_ok_and(|output| output.status.success()) {
            eprintln!("the database {} is left behind", self.name);
        }
    }
}
