//! The compiler checks queries against the sea-orm entities. These tests check the entities against the schema, and
//! what the query builder could get wrong. They use PostgreSQL if `TEST_POSTGRES_URL` is set, and otherwise SQLite.

use std::process::Command;

use tempfile::TempDir;
use versia_entity::{Domain, FullReference};
use versia_records::Index;
use versia_store::{
    Error, Location, Store, Tx,
    documents::{DocumentVersion, Parts, Selection},
    moderation::{KEPT_MESSAGES, Policy, Standing},
    monitoring::{KEPT_REFUSALS, Refusal, TrafficSample},
    page::Window,
    peers::Instance,
    records::{IndexProgress, Revision},
    retention::Sweep,
};

type Outcome = Result<(), Error>;

struct Database {
    store: Store,
    /// The server's URL and the database's name.
    postgres: Option<(String, String)>,
    _folder: TempDir,
}

fn psql(server: &str, statement: &str) -> bool {
    let mut command = Command::new("psql");
    command.args(["--no-psqlrc", "--no-password", "--quiet", "--dbname", server, "--command", statement]);
    command.status().is_ok_and(|status| status.success())
}

impl Database {
    async fn new() -> Self {
        let folder = tempfile::Builder::new().prefix("versia_test_").rand_bytes(16).tempdir().unwrap();
        let name = folder.path().file_name().unwrap().to_string_lossy().to_lowercase();
        let postgres = std::env::var("TEST_POSTGRES_URL").ok().filter(|url| !url.is_empty()).map(|url| (url, name));
        let location = match &postgres {
            Some((server, name)) => {
                assert!(psql(server, &format!("CREATE DATABASE {name}")));
                let mut url = url::Url::parse(server).unwrap();
                url.set_path(name);
                Location::Postgres(url.into())
            }
            None => Location::Sqlite(folder.path().join("node.db")),
        };
        Self { store: Store::open(&location).await.unwrap(), postgres, _folder: folder }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        if let Some((server, name)) = &self.postgres {
            psql(server, &format!("DROP DATABASE {name} WITH (FORCE)"));
        }
    }
}

async fn in_a_write(work: impl AsyncFn(&Tx) -> Outcome + Send + 'static) -> Outcome {
    Database::new().await.store.write(work).await
}

fn user(name: &str) -> FullReference {
    FullReference::parse(&format!("a.test:{name}")).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_nul_in_a_name_and_a_limit_beyond_i64_are_accepted() -> Outcome {
    in_a_write(async |tx| {
        tx.put_setting("a\0b", "c\0d").await?;
        assert_eq!(tx.setting("a\0b").await?.as_deref(), Some("c\u{fffd}d"));
        assert!(!tx.has_tenant("\0").await?);
        assert!(tx.memberships(&user("ann"), usize::MAX).await?.is_empty());
        assert_eq!(tx.add_space("\0", "\0").await?, tx.space("\0", "\0").await?.unwrap());
        Ok(())
    })
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_suspension_is_seen_by_the_rest_of_its_commit() -> Outcome {
    let database = Database::new().await;
    let toggle = |name: &str| {
        let note = user(name);
        database.store.write_about(Some((note.clone(), Some(user("ann")))), async move |tx| {
            let is_suspended =
                async || tx.circumstances(Some(&note), Some(&user("ann"))).await.unwrap().actor_suspended;
            let before = is_suspended().await;
            match before {
                true => tx.unsuspend(&user("ann")).await?,
                false => tx.suspend(&user("ann"), "spam", 1).await?,
            }
            assert_ne!(is_suspended().await, before);
            Ok::<_, Error>(())
        })
    };
    // Writes that wait together share a commit, and only then are their circumstances prefetched.
    futures_util::future::try_join_all(["a", "b", "c", "d", "e"].map(toggle)).await?;
    assert_eq!(database.store.read().suspensions("", 10).await?[0].comment, b"spam");
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn policies_are_replaced_and_their_changes_logged() -> Outcome {
    in_a_write(async |tx| {
        let policy = |number, standing| Policy {
            domain: Domain::parse(&format!("p{number}.test")).unwrap(),
            standing,
            comment: "a\0b".into(),
        };
        tx.put_policies(&Vec::from_iter((0..45).map(|number| policy(number, Standing::Block))), 1).await?;
        tx.raise_revision().await?;
        tx.put_policy(&policy(1, Standing::Limit), 2).await?;
        tx.delete_policy(&policy(2, Standing::Block).domain).await?;
        tx.raise_revision().await?;

        assert_eq!(tx.policies().await?.len(), 44);
        assert_eq!(tx.policies_of(&["p1.test", "p2.test", "q.test"]).await?, [policy(1, Standing::Limit)]);
        let mut changes = tx.policy_changes(1).await?.unwrap();
        changes.sort_by_key(|(domain, _)| domain.to_string());
        assert_eq!(Vec::from_iter(changes.iter().map(|(_, now)| *now)), [Some(Standing::Limit), None]);

        for software in ["old", "new"] {
            let instance = Instance {
                domain: "q.test".into(),
                public_key: "key".into(),
                software: software.into(),
                software_version: "1".into(),
                extensions: String::new(),
                fetched_at: 1,
            };
            tx.put_instance(&instance, Standing::Allow).await?;
        }
        assert_eq!(tx.instance("q.test").await?.unwrap().software, "new");
        Ok(())
    })
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_report_is_filed_once_and_pruned_once_resolved() -> Outcome {
    let database = Database::new().await;
    let file = async |tx: &Tx| {
        let id = tx.add_report("one", "p.test", b"{}", 1).await?.unwrap();
        assert_eq!(tx.add_report("one", "p.test", b"{}", 2).await?, None);
        tx.add_report("two", "q.test", b"{}", 1).await?;
        assert!(tx.resolve_report(id, true).await?.unwrap().resolved);
        assert_eq!([tx.open_reports(None).await?, tx.open_reports(Some("p.test")).await?], [1, 0]);
        assert_eq!(tx.reports(Some(true), Window::first(5)).await?.items[0].id, id);
        Ok::<_, Error>(())
    };
    database.store.write(file).await?;
    assert!(!database.store.sweep(Sweep::Reports, 1).await?);
    assert!(database.store.sweep(Sweep::Reports, 2).await?);
    let left = database.store.read().reports(None, Window::first(5)).await?.items;
    assert_eq!(Vec::from_iter(left.iter().map(|report| &report.domain)), ["q.test"]);
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn logs_keep_their_newest_and_traffic_adds_up() -> Outcome {
    in_a_write(async |tx| {
        let refusal = |at| Refusal { id: 0, at, domain: None, status: 401, detail: "no".into() };
        tx.add_refusals(&[]).await?;
        tx.add_refusals(&Vec::from_iter((0..KEPT_REFUSALS + 3).map(refusal))).await?;
        assert_eq!(tx.refusals(Window::first(5000)).await?.items.last().unwrap().at, 3);
        for at in 0..=KEPT_MESSAGES {
            tx.add_message("hello", at).await?;
        }
        assert_eq!(tx.messages(Window::first(5000)).await?.items.last().unwrap().received_at, 1);

        let sample = |at, count, queued| TrafficSample { at, inbound: count, outbound: count, refused: count, queued };
        for added in [sample(1, 1, 1), sample(2, 1, 5), sample(2, 2, 7), sample(2, 4, 6)] {
            tx.add_traffic(added, 2).await?;
        }
        assert_eq!(tx.traffic_since(0).await?, [sample(2, 7, 7)]);
        Ok(())
    })
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn members_come_with_their_workspace() -> Outcome {
    in_a_write(async |tx| {
        for id in ["w1", "w2", "w3"] {
            tx.add_workspace(id, "t", id).await?;
            tx.put_member(id, &user("ann"), "viewer", &[]).await?;
        }
        tx.put_member("w2", &user("ann"), "editor", &["a".into(), "b".into()]).await?;
        let member = tx.membership("w2", &user("ann")).await?.unwrap();
        assert_eq!((&*member.role, &*member.cells, &*member.name), ("editor", "a b", &b"w2"[..]));

        let first = tx.workspaces(Window::first(2)).await?;
        assert_eq!(tx.workspaces(Window { after: first.next, limit: 2 }).await?.items[0].id, "w1");
        tx.remove_member(Some("w1"), &user("ann")).await?;
        assert_eq!(tx.memberships(&user("ann"), 5).await?[0].workspace, "w2");
        tx.remove_member(None, &user("ann")).await?;
        assert!(tx.members("w3", "", 5).await?.is_empty());
        Ok(())
    })
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn only_the_latest_definition_is_in_force_until_indexed() -> Outcome {
    in_a_write(async |tx| {
        for (name, body) in [("a", b"1"), ("b", b"2"), ("a", b"3")] {
            tx.add_definition(name, body, 1).await?;
        }
        let in_force = tx.definitions(Window::first(5)).await?.items;
        assert_eq!(Vec::from_iter(in_force.iter().map(|it| &it.body)), [b"3", b"2"]);
        assert_eq!(tx.definition_below("a", tx.definition_id("a").await?.unwrap()).await?.unwrap().body, b"1");

        assert_eq!(tx.unindexed("", 5).await?, ["a", "b"]);
        tx.put_index_progress("a", IndexProgress::START).await?;
        tx.put_index_progress("a", IndexProgress::DONE).await?;
        assert_eq!(tx.index_progress("a").await?, IndexProgress::DONE);
        assert_eq!(tx.unindexed("", 5).await?, ["b"]);
        Ok(())
    })
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_record_keeps_its_history_its_erasure_and_its_copy() -> Outcome {
    in_a_write(async |tx| {
        let (space, index) = (tx.add_space("a", "w").await?, Index::default());
        assert_eq!(tx.spaces_of("a").await?, [space]);
        let seq = tx.insert_record(space, "r", b"1", &index).await?;
        let mut record = tx.record_in(space, "r").await?.unwrap();
        assert!(tx.record_in(space + 1, "r").await?.is_none() && tx.reindex_record(&record, &index).await?);
        (record.deleted, record.body) = (true, b"2".into());
        assert!(!tx.reindex_record(&record, &index).await?);
        tx.update_record(&record, &index).await?;
        assert_eq!(tx.records_in(space, true, Window::first(5)).await?.items[0].body, b"2");

        for (version, action) in [(1, "create"), (2, "delete")] {
            let (action, actor, diff, snapshot) = (action.into(), "ann".into(), b"d".into(), b"s".into());
            tx.append_history(seq, &Revision { id: 0, version, action, actor, at: 1, diff, snapshot }).await?;
        }
        let [latest, first] = tx.history(seq, Window::first(5)).await?.items.try_into().unwrap();
        tx.start_erasure(seq, "name").await?;
        let erasure = tx.erasure(seq).await?.unwrap();
        assert_eq!(erasure.below, latest.id);
        tx.erase_in_history(&Revision { snapshot: b"e".into(), ..first }).await?;
        assert_eq!(tx.record_version(seq, 1).await?.unwrap(), b"e");
        assert!(tx.advance_erasure(seq, &erasure, Some(0)).await? && !tx.advance_erasure(seq, &erasure, None).await?);

        tx.put_copy_id("r", "c1").await?;
        tx.put_copy_id("r", "c2").await?;
        assert_eq!(tx.copy_id("r").await?.as_deref(), Some("c2"));
        Ok(())
    })
    .await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_document_is_read_in_parts_and_goes_with_its_vault() -> Outcome {
    in_a_write(async |tx| {
        let ann = user("ann");
        let version = |id: &str, version| DocumentVersion {
            id: id.into(),
            version,
            at: 1,
            name: b"name".into(),
            description: None,
            unique_per_vault: true,
            schema_ref: None,
            document_schema: Some(b"{}".into()),
            sealed: Some(b"sealed".into()),
        };
        tx.add_vault(&ann, b"key").await?;
        assert!(tx.add_document(&ann, "s1", &version("d1", 1)).await?);
        assert!(!tx.add_document(&ann, "s1", &version("d2", 1)).await?);
        assert!(tx.add_document(&ann, "s2", &version("d3", 1)).await?);
        tx.add_document_version(&version("d1", 2)).await?;

        let first = tx.document_page(&ann, Selection::Latest, Window::first(1)).await?;
        let second = tx.document_page(&ann, Selection::Latest, Window { after: first.next, limit: 1 }).await?;
        let found = &second.items[0];
        assert_eq!((&*found.id, found.version, found.unique_per_vault, &found.sealed), ("d1", 2, true, &None));
        let only_data = Parts { data: true, ..Parts::default() };
        let found = &tx.document_parts(&ann, Selection::One("d1", Some(1)), only_data).await?[0];
        assert!(found.name.is_empty() && found.document_schema.is_none() && found.sealed.is_some());
        assert_eq!(tx.document_part_bytes(&ann, Selection::Versions("d1"), Parts::ALL).await?, 24);
        assert_eq!(tx.document_bytes(&user("bob"), Selection::Latest).await?, 0);

        assert!(!tx.remove_document(&user("bob"), "d3").await? && tx.remove_document(&ann, "d3").await?);
        assert_eq!(tx.remove_vault(&ann).await?, ["d1"]);
        assert_eq!(tx.remove_some_versions("d1").await?, (0, false));
        assert!(tx.any_vault().await?.is_none());
        Ok(())
    })
    .await
}
