//! What lies between a node and PostgreSQL: the URL, TLS, poolers, and networks that go silent.

use std::fs;

use futures_util::future::join_all;

use crate::support::{
    database::{self, PgBouncer, Postgres, Relay},
    *,
};

fn server() -> String {
    database::server().expect("TEST_POSTGRES_URL")
}

async fn node_at(world: &World, url: &str) -> Node {
    let mut node = Node::prepare_on(world, "a.test", None).await;
    node.configure(json!({ "database.url": url }));
    node
}

/// Has PostgreSQL run `body` at the commit of each new entity.
async fn at_each_commit(database: &Postgres, body: &str) {
    let trigger = format!(
        "CREATE FUNCTION watch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {body} RETURN NULL; END $$;
         CREATE CONSTRAINT TRIGGER watch AFTER INSERT ON entities INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION watch()"
    );
    database.execute(&trigger).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_request_outlasts_connections_that_have_gone_silent() {
    let (world, database) = (World::new(), Postgres::create(&server()).await);
    let relay = Relay::to(&database.url, None);
    let mut a = node_at(&world, &relay.url).await;
    a.start().await;
    let alice = a.user("alice").await;

    relay.silence();
    let note = alice.say("public", "Still here").await;
    assert_eq!(alice.references("/timelines/public").await, [note]);
    eventually_eq(200, async || a.visit("/health").await.status).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer"]
async fn a_writer_that_goes_silent_shows_in_health_and_gives_up_the_lock() {
    let through = async |pooler: Option<&str>| {
        let (world, database) = (World::new(), Postgres::create(&server()).await);
        let pooler = match pooler {
            Some(settings) => Some(PgBouncer::before(&database.url, settings).await),
            None => None,
        };
        let relay = Relay::to(pooler.as_ref().map_or(&database.url, |pooler| &pooler.url), None);
        let mut a = node_at(&world, &relay.url).await;
        a.start().await;

        let write = a.put("/peers/p.test/policy", json!({ "policy": "block", "comment": Relay::SILENCER }));
        let (write, ()) = tokio::join!(write, eventually_eq(503, async || a.visit("/health").await.status));
        write.expect(503);
        a.user("alice").await;
        a.get("/peers/p.test/policy").await.expect(404);
        eventually_eq(200, async || a.visit("/health").await.status).await;
    };
    tokio::join!(through(None), through(Some("pool_mode = transaction")));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_long_statement_is_not_taken_for_silence() {
    let (world, database) = (World::new(), Postgres::create(&server()).await);
    let mut a = node_at(&world, &database.url).await;
    a.start().await;
    at_each_commit(&database, "PERFORM pg_sleep(10);").await;
    a.user("alice").await;
    assert!(!a.log().contains("silent"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn health_fails_while_the_database_takes_no_writes() {
    let (world, database) = (World::new(), Postgres::create(&server()).await);
    let mut a = node_at(&world, &database.url).await;
    a.start().await;
    database.set("default_transaction_read_only = on").await;
    database.end_sessions().await;
    eventually_eq(200, async || a.get("/peers").await.status).await;
    eventually_eq(503, async || a.visit("/health").await.status).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL and PgBouncer"]
async fn behind_pgbouncer_everything_works_and_commits_stay_durable() {
    for settings in [
        "pool_mode = session",
        "pool_mode = transaction\ndefault_pool_size = 3\nserver_round_robin = 1",
        "pool_mode = transaction\nignore_startup_parameters = options",
    ] {
        let (world, database) = (World::new(), Postgres::create(&server()).await);
        database.set("synchronous_commit = off").await;
        let pooler = PgBouncer::before(&database.url, settings).await;
        let (mut a, p) = tokio::join!(node_at(&world, &pooler.url), world.peer("p.test"));
        a.start().await;
        let wanted = "current_setting('synchronous_commit') = 'on' AND current_setting('enable_seqscan') = 'off'
            AND current_setting('idle_in_transaction_session_timeout') = '15s'";
        at_each_commit(&database, &format!("ASSERT {wanted};")).await;

        let alice = a.user("alice").await;
        p.follow(&alice).await;
        join_all((0..20).map(|_| alice.say("public", "Pooled"))).await;
        settle(&[&a]).await;
        assert_eq!(alice.list("/timelines/public").await.len(), 20, "{settings}");
        assert_eq!(p.attempts(json!({ "type": "Note" })).len(), 20, "{settings}");
        a.cli(&["export", "node.export"]).await.success();
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_url_is_read_as_libpq_reads_it() {
    let (world, database) = (World::new(), Postgres::create(&server()).await);
    let relay = Relay::to(&database.url, Some(world.authority.issue("database.test").acceptor()));
    let mut a = node_at(&world, &relay.url).await;
    fs::write(a.path("other.pem"), tls::Authority::new().pem()).unwrap();
    for (query, cause) in [
        ("sslmod=require", "`sslmod`"),
        ("sslmode=require&sslrootcert=other.pem", "certificate"),
        ("sslmode=require&sslrootcert=missing.pem", "missing.pem"),
        ("sslmode=verify-full&sslrootcert=roots.pem", "not valid for name"),
    ] {
        a.configure(json!({ "database.url": format!("{}?{query}", relay.url) }));
        a.cli(&["serve"]).await.fails_with(cause);
    }
    let query = "sslmode=require&sslrootcert=roots.pem&connect_timeout=10&channel_binding=require";
    a.configure(json!({ "database.url": format!("{}?{query}", relay.url) }));
    a.start().await;
    assert!(a.log().contains("`channel_binding` in database.url has no effect"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn another_encoding_is_refused_only_while_the_database_is_empty() {
    let (world, server) = (World::new(), server());
    let (usual, latin) = tokio::join!(Postgres::create(&server), Postgres::create_encoded(&server, "LATIN1"));
    let mut a = node_at(&world, &latin.url).await;
    a.cli(&["serve"]).await.fails_with("LATIN1");

    a.configure(json!({ "database.url": usual.url }));
    a.start().await;
    a.user("alice").await;
    a.stop().await;
    latin.copy_from(&usual).await;
    a.configure(json!({ "database.url": latin.url }));
    a.start().await;
    assert!(a.has("User", "alice").await && a.log().contains("encoding is LATIN1"));
}
