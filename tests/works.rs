//! Lists by author come partly from what is filed and partly from what is not yet. Wherever the line between the two
//! falls, they must agree with looking up each entity on its own.

use std::cmp::Reverse;

use fastrand::Rng;
use tempfile::TempDir;
use versia_entity::{EntityType, FullReference};
use versia_store::{
    Location, Result, Store, Tx,
    entities::{Filter, Header, Stored},
    page::Window,
    relationships::{Circle, Place, Relationship},
    visibility::{Scope, Viewer},
};

use crate::support::{
    World,
    database::{self, Postgres},
    entities::{note, user},
};

const READER: &str = "a.test:reader";
const FOLLOWED: &str = "p.test:pat";
const AUTHORS: [&str; 3] = [READER, FOLLOWED, "q.test:quinn"];
const KINDS: [&str; 3] = ["Note", "pub.versia:share/Share", "pub.versia:likes/Like"];
const IDS: usize = 24;

fn named(reference: &str) -> FullReference {
    FullReference::parse(reference).unwrap()
}

async fn open() -> (Store, TempDir, Option<Postgres>) {
    let (folder, mut postgres) = (TempDir::new().unwrap(), None);
    let location = match database::server() {
        Some(server) => Location::Postgres(postgres.insert(Postgres::create(&server).await).url.clone()),
        None => Location::Sqlite(folder.path().join("node.db")),
    };
    (Store::open(&location).await.unwrap(), folder, postgres)
}

/// The number decides the author and the type, which no edit changes. Most are notes.
fn header(number: usize, scope: Scope, sort_at: i64) -> Header {
    let author = named(AUTHORS[number % 3]);
    Header {
        reference: named(&format!("{}:e{number}", author.host())),
        kind: EntityType::parse(KINDS.get(number / 3).unwrap_or(&"Note")).unwrap(),
        author: Some(author),
        parent: None,
        guard: None,
        scope,
        sort_at,
        signed_at: 0,
    }
}

async fn change_something(tx: &Tx, seed: u64) -> Result<()> {
    let mut rng = Rng::with_seed(seed);
    let number = rng.usize(..IDS);
    let author = named(AUTHORS[number % 3]);
    let scope = rng.choice([Scope::Public, Scope::Direct, Scope::Circle(Circle::Followers(author.clone()))]).unwrap();
    let header = header(number, scope, rng.i64(0..8));
    match rng.u8(..20) {
        0..3 => tx.index_by_author().await,
        3..5 => tx.delete_entity(&header.reference).await,
        5..8 => tx.set_grants(&header.reference, [READER].into_iter()).await,
        8 => tx.suspend(&author, "", 0).await,
        9..12 => tx.unsuspend(&author).await,
        _ if tx.entity(&header.reference, &Viewer::Node).await?.is_some() => tx.update_entity(&header, b"{}", 0).await,
        _ => tx.insert_entity(&header, b"{}", 1).await.map(drop),
    }
}

fn references<'a>(entities: impl IntoIterator<Item = &'a Stored>) -> Vec<&'a str> {
    entities.into_iter().map(|stored| stored.header.reference.as_str()).collect()
}

async fn check(store: &Store, viewer: &Viewer) {
    let (db, all) = (store.read(), Vec::from_iter((0..IDS).map(|number| header(number, Scope::Public, 0).reference)));
    let mut seen = db.entities(&all, viewer).await.unwrap();
    seen.sort_by_key(|stored| Reverse((stored.header.sort_at, stored.seq)));
    for author in AUTHORS.map(named) {
        let theirs = seen.iter().filter(|stored| stored.header.author.as_ref() == Some(&author));
        let notes = references(theirs.clone().filter(|stored| stored.header.kind == "Note"));
        let (slice, total) = db.notes_by(&author, viewer, 1, 2).await.unwrap();
        assert_eq!(total, notes.len() as u64, "the total of {author} for {viewer:?}");
        assert_eq!(references(&slice), Vec::from_iter(notes.into_iter().skip(1).take(2)));

        let (filter, mut listed) = (Filter { author: Some(author.clone()), ..Filter::default() }, Vec::new());
        let mut window = Some(Window::first(3));
        while let Some(next) = window {
            let page = db.list_entities(&filter, viewer, next).await.unwrap();
            window = page.next.map(|after| Window { after: Some(after), ..next });
            listed.extend(page.items);
        }
        assert_eq!(references(&listed), references(theirs));
    }
    if let Viewer::User(user) = viewer {
        let at_home = seen.iter().filter(|it| it.header.kind != KINDS[2] && it.header.reference.host() != "q.test");
        let home = db.home_timeline(user, Window::first(4)).await.unwrap();
        assert_eq!(references(&home.items), references(at_home.take(4)));
    }
}

#[tokio::test]
async fn filing_changes_no_list_and_no_total() {
    let (store, _folder, _postgres) = open().await;
    let follow = async |tx: &Tx| {
        let follow = Relationship { place: Place::Inside, ..Relationship::default() };
        tx.set_relationship(&Circle::Followers(named(FOLLOWED)), &named(READER), follow, 0).await
    };
    store.write(follow).await.unwrap();
    for round in 0..60 {
        for step in 0..5 {
            store.write(async move |tx| change_something(tx, round * 5 + step).await).await.unwrap();
        }
        for viewer in [Viewer::User(named(READER)), Viewer::Administrator, Viewer::Public, Viewer::Node] {
            check(&store, &viewer).await;
        }
    }
}

#[tokio::test]
async fn filing_goes_on_after_an_import_that_lacks_the_last_filed_entity() {
    let ((old, _folder, _postgres), (new, _new_folder, _new_postgres)) = tokio::join!(open(), open());
    let file_and_delete = async |tx: &Tx| {
        let gone = header(0, Scope::Public, 0);
        tx.insert_entity(&gone, b"{}", 1).await?;
        tx.index_by_author().await?;
        tx.delete_entity(&gone.reference).await
    };
    old.write(file_and_delete).await.unwrap();
    let mut export = Vec::new();
    old.export("a.test", &mut export, |_, _| ()).await.unwrap();

    new.write(async move |tx| tx.import("a.test", &export[..]).await).await.unwrap();
    new.write(async |tx| tx.insert_entity(&header(0, Scope::Public, 0), b"{}", 1).await).await.unwrap();
    assert_eq!(new.read().notes_by(&named(READER), &Viewer::Public, 0, 1).await.unwrap().1, 1);
}

#[tokio::test]
async fn a_database_from_before_filing_is_upgraded_whole() {
    let world = World::new();
    let (mut a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    for entity in [user("pat"), note("one"), note("two")] {
        p.send(&a, &entity).await;
    }
    a.stop().await;
    let downgrade = "DROP TABLE works; DROP TABLE note_totals; DELETE FROM settings WHERE name = 'filed';
        CREATE INDEX entities_by_author ON entities (author); DELETE FROM seaql_migrations WHERE version = 'm0005_works'";
    a.execute_sql(downgrade).await;

    a.start().await;
    assert_eq!(a.collection("User", FOLLOWED, "outbox").await["total"], 2);
    p.send(&a, &note("three")).await;
    assert_eq!(a.references("/entities?author=p.test:pat").await, ["p.test:three", "p.test:two", "p.test:one"]);
    assert_eq!(a.collection("User", FOLLOWED, "outbox").await["total"], 3);
}
