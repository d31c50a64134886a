//! Governed records: definitions, boundaries, history and sharing.

use std::fs;

use http::Method;

use crate::support::{records::*, *};

const CELLS: [&str; 2] = ["11111111-1111-4111-8111-111111111111", "22222222-2222-4222-8222-222222222222"];

fn sample() -> Value {
    definition(json!({
        "label": { "type": "string" },
        "mass": { "type": "number", "optional": true, "nullable": true },
        "donor": { "type": "string", "optional": true, "sensitive": true },
        "contact": { "type": "string", "optional": true, "format": "email" },
        "extra": { "type": "object", "optional": true },
    }))
}

async fn patch(user: &User, path: &str, body: Value) -> Reply {
    Reply::to(user.request(Method::PATCH, path).json(&body)).await
}

fn id(record: &Value) -> &str {
    record["id"].as_str().unwrap()
}

/// The record's path, and the record.
async fn add(user: &User, list: &str, fields: Value) -> (String, Value) {
    let record = user.post(list, fields).await.expect(201);
    (format!("{list}/{}", id(&record)), record)
}

#[tokio::test]
async fn every_fault_is_reported_and_nothing_is_stored() {
    let a = World::new().node("a.test").await;
    let mut faulty = sample().with(json!({ "name": "sample", "version": 1, "scope": "cell-isolated" }));
    faulty["fields"]["mass"]["sensitiv"] = json!(true);
    let expected = ["/fields/cell_id", "/fields/mass/sensitiv", "/name", "/version"];
    assert_eq!(a.post("/definitions", faulty).await.faults(), expected);

    let (ada, list) = lab(&a, sample()).await;
    let input = json!({ "mass": "1", "contact": "nobody", "donor": null, "version": 7, "colour": "red" });
    assert_eq!(ada.post(&list, input).await.faults(), ["/colour", "/contact", "/donor", "/label", "/mass", "/version"]);
    assert!(ada.list(&list).await.is_empty());
}

#[tokio::test]
async fn each_level_of_access_includes_those_below() {
    let a = World::new().node("a.test").await;
    a.post("/definitions", sample()).await.expect(201);
    let place = Workspace::new(&a, None).await;
    let (path, _) = add(&place.member(&a, "ada", "head", &[]).await, &place.list, json!({ "label": "x" })).await;
    for (role, view, edit, admin) in [("guest", 403, 403, 403), ("student", 200, 403, 403), ("tech", 200, 409, 403)] {
        let user = place.member(&a, role, role, &[]).await;
        user.get(&format!("{path}/audit")).await.expect(view);
        patch(&user, &path, json!({ "version": 9 })).await.expect(edit);
        user.delete(&format!("{path}?version=1")).await.expect(admin);
        user.post(&format!("{path}/share"), json!({ "to": ["b.test"] })).await.expect(admin);
    }
    a.user("outsider").await.post(&place.list, json!([])).await.expect(404);
}

#[tokio::test]
async fn nothing_crosses_the_boundary_of_its_scope() {
    for (scope, reach) in [("system-global", 3), ("workspace-shared", 2), ("cell-isolated", 1)] {
        let a = World::new().node("a.test").await;
        let mut scoped = sample().with(json!({ "scope": scope, "data": { "searching": { "fields": ["label"] } } }));
        scoped["fields"]["cell_id"] = json!({ "type": "string", "format": "uuid" });
        a.post("/definitions", scoped).await.expect(201);
        let home = Workspace::new(&a, None).await;
        let (sibling, foreign) = (Workspace::new(&a, Some(&home.tenant)).await, Workspace::new(&a, None).await);
        let ada = home.member(&a, "ada", "head", &CELLS[..1]).await;

        // From the same cell outwards to another tenant.
        let circles = [(&home, CELLS[0]), (&home, CELLS[1]), (&sibling, CELLS[0]), (&foreign, CELLS[0])];
        for (distance, (place, cell)) in circles.into_iter().enumerate() {
            let (user, sees) = (place.member(&a, &format!("u{distance}"), "head", &[cell]).await, distance < reach);
            let (mut events, label) = (user.events(None).await, format!("label{distance}"));
            let (_, record) = add(&ada, &format!("{}?cell={}", home.list, CELLS[0]), json!({ "label": label })).await;
            let at = |tail: &str| format!("{}/{}{tail}?cell={cell}", place.list, id(&record));
            for tail in ["", "/audit"] {
                user.get(&at(tail)).await.expect(if sees { 200 } else { 404 });
            }
            patch(&user, &at(""), json!({ "version": 9 })).await.expect(if sees { 409 } else { 404 });
            let found = user.list(&format!("{}?cell={cell}&search={label}", place.list)).await;
            assert_eq!(found.len(), usize::from(sees), "{scope} at {distance}");

            let marker = user.say("public", "Done").await;
            let heard = events.through("created", &marker).await;
            let about_records = heard.iter().filter(|event| event.data["type"] == SAMPLES).count();
            assert_eq!(about_records, usize::from(sees), "{scope} at {distance}");
        }
        if scope == "cell-isolated" {
            assert_eq!(ada.get(&home.list).await.faults(), ["/cell"]);
            ada.get(&format!("{}?cell={}", home.list, CELLS[1])).await.expect(404);
        }
    }
}

#[tokio::test]
async fn a_removed_member_hears_no_more() {
    let a = World::new().node("a.test").await;
    a.post("/definitions", sample()).await.expect(201);
    let place = Workspace::new(&a, None).await;
    let (ada, bob) = (place.member(&a, "ada", "head", &[]).await, place.member(&a, "bob", "student", &[]).await);
    let mut events = bob.events(None).await;
    a.delete(&format!("/workspaces/{}/members/bob", place.id)).await.expect(204);

    let (path, _) = add(&ada, &place.list, json!({ "label": "x" })).await;
    bob.get(&path).await.expect(404);
    let heard = events.through("created", &bob.say("public", "Done").await).await;
    assert!(heard.iter().all(|event| event.data["type"] != SAMPLES), "{heard:?}");
}

#[tokio::test]
async fn the_tier_decides_on_redaction_rollback_and_events() {
    for (tier, hides_email, governed) in [("tier-1", true, true), ("tier-2", false, true), ("tier-3", false, false)] {
        let a = World::new().node("a.test").await;
        let (ada, list) = lab(&a, sample().with(json!({ "governance_tier": tier }))).await;
        let mut events = ada.events(None).await;
        let (path, record) = add(&ada, &list, json!({ "label": "x", "donor": "Quill", "contact": "q@x.test" })).await;
        assert_eq!(record["donor"], "Quill");

        let audit = ada.get(&format!("{path}/audit")).await.text();
        assert!(audit.contains("/donor") && !audit.contains("Quill"), "{audit}");
        assert_eq!(audit.contains("q@x.test"), !hides_email, "{tier}");
        let rollback = ada.post(&format!("{path}/rollback"), json!({ "version": 1, "to": 1 })).await;
        rollback.expect(if governed { 200 } else { 422 });
        let heard = events.through("created", &ada.say("public", "Done").await).await;
        assert_eq!(heard.iter().filter(|event| event.data["type"] == SAMPLES).count(), 2 * usize::from(governed));
        assert!(!format!("{heard:?}{}", a.log()).contains("Quill"));
    }
}

#[tokio::test]
async fn every_change_is_a_new_version_in_the_audit() {
    let a = World::new().node("a.test").await;
    let (ada, list) = lab(&a, sample()).await;
    let (path, _) = add(&ada, &list, json!({ "label": "first", "donor": "Quill" })).await;
    let change = json!({ "version": 1, "label": "second", "mass": null, "donor": "Other" });
    let (one, other) = tokio::join!(patch(&ada, &path, change.clone()), patch(&ada, &path, change));
    assert_eq!((one.status.min(other.status), one.status.max(other.status)), (200, 409));

    ada.delete(&format!("{path}?version=2")).await.expect(204);
    ada.get(&path).await.expect(404);
    assert!(ada.list(&list).await.is_empty());
    assert_eq!(column(&ada.list(&format!("{list}?deleted=true")).await, "/deleted_by"), ["ada"]);
    ada.post(&format!("{path}/restore"), json!({ "version": 3 })).await.expect(200);

    let rollback = format!("{path}/rollback");
    assert_eq!(ada.post(&rollback, json!({ "version": 4, "to": 5 })).await.faults(), ["/to"]);
    let back = ada.post(&rollback, json!({ "version": 4, "to": 1 })).await.expect(200);
    assert_eq!(back.clone().with(json!({ "version": 5, "label": "first", "donor": "Quill" })), back);
    assert_eq!(back.get("mass"), None);

    let audit = ada.list(&format!("{path}/audit?limit=2")).await;
    assert_eq!(column(&audit, "/action"), ["rollback", "restore", "delete", "update", "create"]);
    let undone = json!([
        { "op": "replace", "path": "/donor" },
        { "op": "replace", "path": "/label", "value": "first" },
        { "op": "remove", "path": "/mass" },
    ]);
    assert_eq!(audit[0]["diff"], undone);
}

#[tokio::test]
async fn erasure_leaves_nothing_on_disk_or_to_roll_back_to() {
    let a = World::new().node("a.test").await;
    let data = json!({ "searching": { "fields": ["donor"] }, "sorting": { "allowedFields": ["donor", "contact"] } });
    let (ada, list) = lab(&a, sample().with(json!({ "governance_tier": "tier-1", "data": data }))).await;
    let (path, _) = add(&ada, &list, json!({ "label": "kept", "donor": "zq-one", "contact": "zq-two@x.test" })).await;
    // Long enough for pages of its own.
    patch(&ada, &path, json!({ "version": 1, "donor": "zq-three".repeat(2000) })).await.expect(200);
    let traces = || {
        let files = fs::read_dir(a.path("data")).unwrap().filter_map(|entry| fs::read(entry.ok()?.path()).ok());
        let count =
            |bytes: Vec<u8>| ["zq-one", "zq-two", "zq-three"].map(|it| memchr::memmem::find(&bytes, it.as_bytes()));
        files.flat_map(count).flatten().count()
    };
    assert_eq!(traces() > 0, database::server().is_none());

    ada.post(&format!("{path}/erase"), json!({})).await.refused(409, "delete");
    ada.delete(&format!("{path}?version=2")).await.expect(204);
    ada.post(&format!("{path}/erase"), json!({})).await.expect(204);
    assert_eq!(traces(), 0);

    ada.post(&format!("{path}/restore"), json!({ "version": 3 })).await.expect(200);
    let first = ada.post(&format!("{path}/rollback"), json!({ "version": 4, "to": 1 })).await.expect(200);
    assert_eq!((first.get("label"), first.get("donor"), first.get("contact")), (Some(&json!("kept")), None, None));
}

#[tokio::test]
async fn a_minor_version_applies_to_stored_records_and_a_major_one_starts_empty() {
    let a = World::new().node("a.test").await;
    let (ada, list) = lab(&a, sample()).await;
    for (label, mass) in [("ten", 10), ("nine", 9), ("eleven", 11)] {
        add(&ada, &list, json!({ "label": label, "mass": mass })).await;
    }
    let (gone, _) = add(&ada, &list, json!({ "label": "seven", "mass": 7 })).await;
    ada.delete(&format!("{gone}?version=1")).await.expect(204);
    let query = format!("{list}?filter[mass][lt]=20&search=EN");
    assert_eq!(ada.get(&query).await.faults(), ["/filter/mass/lt", "/search"]);

    let data = json!({
        "filtering": { "allowedFields": ["mass"], "operators": { "mass": ["lt"] } },
        "searching": { "fields": ["label"] },
        "sorting": { "allowedFields": ["mass"], "default": { "field": "mass", "direction": "asc" } },
    });
    a.post("/definitions", sample().with(json!({ "version": "1.1.0", "data": data }))).await.expect(201);
    assert_eq!(column(&ada.list(&query).await, "/label"), ["ten", "eleven"]);
    ada.post(&format!("{gone}/restore"), json!({ "version": 2 })).await.expect(200);
    assert_eq!(column(&ada.list(&query).await, "/label"), ["seven", "ten", "eleven"]);

    a.post("/definitions", sample().with(json!({ "version": "1.0.9" }))).await.expect(409);
    let mut narrower = sample().with(json!({ "version": "1.2.0" }));
    narrower["fields"]["mass"]["type"] = json!("integer");
    let refusal = a.post("/definitions", narrower.clone()).await.expect(409);
    assert_eq!(refusal["errors"][0]["pointer"], "/fields/mass/type");
    a.post("/definitions", narrower.with(json!({ "version": "2.0.0" }))).await.expect(201);
    assert!(ada.list(&list.replace("@v1", "@v2")).await.is_empty());
    assert_eq!(ada.list(&list).await.len(), 4);
}

const COPY: &str = "test.a:lab/Sample";

#[tokio::test]
async fn a_shared_record_is_followed_by_its_changes_and_its_deletion() {
    let world = World::new();
    let (a, b, p) = tokio::join!(world.node("a.test"), world.node("b.test"), world.peer("p.test"));
    let (ada, list) = lab(&a, sample()).await;
    let (path, record) = add(&ada, &list, json!({ "label": "first", "donor": "Quill" })).await;
    let (copy, share) = (format!("a.test:{}", id(&record)), format!("{path}/share"));
    b.fetch(COPY, &copy).await.expect(404);

    ada.post(&share, json!({ "to": ["b.test"] })).await.expect(200);
    let arrived = b.awaits(COPY, &copy).await;
    let expected = json!({ "entity_ref": SAMPLES, "version": 1, "data": { "label": "first" } });
    assert_eq!(arrived.clone().with(expected), arrived);
    p.get(&a, &entity_path(COPY, id(&record))).await.expect(404);
    assert!(!a.user("outsider").await.has(COPY, &copy).await);

    patch(&ada, &path, json!({ "version": 1, "label": "second" })).await.expect(200);
    eventually_eq(json!({ "label": "second" }), async || b.awaits(COPY, &copy).await["data"].take()).await;
    ada.delete(&format!("{path}?version=2")).await.expect(204);
    b.loses(COPY, &copy).await;

    ada.post(&format!("{path}/restore"), json!({ "version": 3 })).await.expect(200);
    settle(&[&a, &b]).await;
    b.fetch(COPY, &copy).await.expect(404);
    assert!(p.attempts(json!({})).is_empty());
}

#[tokio::test]
async fn a_field_that_becomes_sensitive_leaves_audits_and_copies() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (ada, list) = lab(&a, sample()).await;
    let (path, record) = add(&ada, &list, json!({ "label": "x", "contact": "q@x.test" })).await;
    let copy = format!("a.test:{}", id(&record));
    ada.post(&format!("{path}/share"), json!({ "to": ["b.test"] })).await.expect(200);
    assert_eq!(b.awaits(COPY, &copy).await["data"]["contact"], "q@x.test");

    a.post("/definitions", sample().with(json!({ "version": "1.1.0", "governance_tier": "tier-1" }))).await.expect(201);
    assert!(!ada.get(&format!("{path}/audit")).await.text().contains("q@x.test"));
    eventually_eq(json!({ "label": "x" }), async || b.awaits(COPY, &copy).await["data"].take()).await;
}

#[tokio::test]
async fn versias_json_rules_bind_shared_records_only() {
    let world = World::new();
    let (a, _p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let (ada, list) = lab(&a, sample()).await;
    let (path, _) = add(&ada, &list, json!({ "label": "x", "extra": { "$ref": 1 }, "mass": u64::MAX })).await;
    let (share, to) = (format!("{path}/share"), json!({ "to": ["p.test"] }));
    assert_eq!(ada.post(&share, to.clone()).await.faults(), ["/extra/$ref", "/mass"]);

    patch(&ada, &path, json!({ "version": 1, "extra": {}, "mass": 1 })).await.expect(200);
    ada.post(&share, to).await.expect(200);
    assert_eq!(patch(&ada, &path, json!({ "version": 2, "mass": u64::MAX })).await.faults(), ["/mass"]);
    ada.post(&format!("{path}/rollback"), json!({ "version": 2, "to": 1 })).await.expect(422);
    assert_eq!(ada.get(&path).await.expect(200)["version"], 2);
}

#[tokio::test]
async fn any_key_is_kept_as_given() {
    let a = World::new().node("a.test").await;
    let odd = json!({ RAW_KEY: "[", "inner": [{ RAW_KEY: "1" }] });
    let (ada, list) = lab(&a, sample().with(json!({ RAW_KEY: "1", "governance_tier": "tier-1" }))).await;
    let stored =
        async |api: &Api, path: &str| versia_entity::json::parse_stored(api.get(path).await.text().as_bytes()).unwrap();
    assert_eq!(stored(&a, &format!("/definitions/{SAMPLES}")).await[RAW_KEY], "1");
    assert_eq!(ada.post(&list, json!({ RAW_KEY: "{}", "label": "x" })).await.faults(), [format!("/{RAW_KEY}")]);

    let (path, _) = add(&ada, &list, json!({ "label": "x" })).await;
    assert_eq!(patch(&ada, &path, json!({ "version": 1, "extra": odd })).await.status, 200);
    ada.delete(&format!("{path}?version=2")).await.expect(204);
    ada.post(&format!("{path}/erase"), json!({})).await.expect(204);
    for (action, body) in [("restore", json!({ "version": 3 })), ("rollback", json!({ "version": 4, "to": 2 }))] {
        assert_eq!(ada.post(&format!("{path}/{action}"), body).await.status, 200);
    }
    assert_eq!(stored(&ada, &list).await["items"][0]["extra"], odd);
    assert_eq!(stored(&ada, &format!("{path}/audit")).await["items"][4]["diff"][0]["value"], odd);
}

#[tokio::test]
async fn a_number_is_kept_exactly_or_refused() {
    let a = World::new().node("a.test").await;
    let (ada, list) = lab(&a, sample()).await;
    let post = async |api: &Api, path: &str, body: Value, number: &str| {
        Reply::to(api.request(Method::POST, path).body(body.to_string().replace(r#""N""#, number))).await
    };
    let record = json!({ "label": "x", "mass": "N", "extra": { "list": ["N"] } });
    assert!(post(&ada, &list, record.clone(), "9007199254740993").await.text().contains(r#""mass":9007199254740993,"#));
    for number in ["98765432109876543210", "0.1234567890123456789012", "9007199254740993.0", "1e-400"] {
        assert_eq!(post(&ada, &list, record.clone(), number).await.faults(), ["/extra/list/0", "/mass"]);
        let definition = sample().with(json!({ "version": "2.0.0", "budget": "N" }));
        assert_eq!(post(&a, "/definitions", definition, number).await.faults(), ["/budget"]);
    }
}

#[tokio::test]
async fn what_a_new_definition_is_refused_for_does_not_close_a_stored_one() {
    let a = World::new().node("a.test").await;
    let filtering = json!({ "allowedFields": ["mass"], "operators": { "mass": ["gt", "contains"] } });
    let mut lax = sample().with(json!({ "data": { "filtering": filtering } }));
    lax["fields"]["deleted_by"]["sensitive"] = json!(true);
    let faults = a.post("/definitions", lax.clone()).await.faults();
    assert_eq!(faults, ["/data/filtering/operators/mass/1", "/fields/deleted_by/sensitive"]);

    let (ada, list) = lab(&a, sample()).await;
    let bytes = if database::server().is_some() { "BYTEA" } else { "BLOB" };
    a.execute_sql(&format!("UPDATE definitions SET body = CAST('{lax}' AS {bytes})")).await;
    add(&ada, &list, json!({ "label": "x", "mass": 2 })).await;
    assert_eq!(ada.list(&format!("{list}?filter[mass][gt]=1")).await.len(), 1);
    a.post("/definitions", sample().with(json!({ "version": "1.0.1" }))).await.expect(201);
}

/// A deleted record of tier 1 whose 70 versions each hold a secret.
async fn long_history(a: &Node) -> (User, String) {
    let (ada, list) = lab(a, sample().with(json!({ "governance_tier": "tier-1" }))).await;
    let (path, _) = add(&ada, &list, json!({ "label": "kept", "donor": "Quill" })).await;
    for version in 1..70 {
        patch(&ada, &path, json!({ "version": version, "mass": version })).await.expect(200);
    }
    ada.delete(&format!("{path}?version=70")).await.expect(204);
    (ada, path)
}

async fn assert_erased(ada: &User, path: &str) {
    ada.post(&format!("{path}/restore"), json!({ "version": 71 })).await.expect(200);
    for (version, to) in (72..).zip([1, 38, 39, 40, 70]) {
        let earlier = ada.post(&format!("{path}/rollback"), json!({ "version": version, "to": to })).await.expect(200);
        assert_eq!((earlier.get("label"), earlier.get("donor")), (Some(&json!("kept")), None), "version {to}");
    }
}

#[tokio::test]
async fn a_long_history_is_erased_in_several_transactions() {
    let a = World::new().node("a.test").await;
    let (ada, path) = long_history(&a).await;
    let before = a.metrics().await["versia_store_commits_total"];
    ada.post(&format!("{path}/erase"), json!({})).await.expect(204);
    assert!(a.metrics().await["versia_store_commits_total"] >= before + 5);
    assert_erased(&ada, &path).await;
}

#[tokio::test]
async fn an_erasure_that_a_crash_cut_short_is_finished() {
    let mut a = World::new().node("a.test").await;
    let (ada, path) = long_history(&a).await;
    a.stop().await;
    a.execute_sql(
        "INSERT INTO record_erasures (record, fields, below) VALUES (1, 'contact donor', 1000);
         INSERT INTO jobs (task, subject, detail, domain, budget, attempts, revision, due_at, queued_at)
         VALUES ('erase', '1', '', '', 0, 0, 0, 0, 0)",
    )
    .await;
    a.start().await;
    assert_erased(&ada, &path).await;
}

#[tokio::test]
async fn a_record_that_is_shared_after_a_deletion_travels_under_a_new_id() {
    let world = World::new();
    let (a, b) = tokio::join!(world.node("a.test"), world.node("b.test"));
    let (ada, list) = lab(&a, sample()).await;
    let (path, record) = add(&ada, &list, json!({ "label": "x" })).await;
    let (mut version, mut copies) = (1, Vec::new());
    for _ in 0..3 {
        ada.delete(&format!("{path}?version={version}")).await.expect(204);
        if let Some(copy) = copies.last() {
            b.loses(COPY, String::as_str(copy)).await;
        }
        // The node must not depend on how long it keeps these.
        a.execute_sql("DELETE FROM tombstones").await;
        ada.post(&format!("{path}/restore"), json!({ "version": version + 1 })).await.expect(200);
        let share = async || ada.post(&format!("{path}/share"), json!({ "to": ["b.test"] })).await.expect(200);
        let copy = share().await["reference"].as_str().unwrap().to_owned();
        assert_eq!(share().await["reference"], copy);
        patch(&ada, &path, json!({ "version": version + 2, "mass": version })).await.expect(200);
        version += 3;
        eventually_eq(json!(version), async || b.awaits(COPY, &copy).await["version"].take()).await;
        assert!(!copies.contains(&copy));
        copies.push(copy);
    }
    assert_eq!(copies[0], format!("a.test:{}", id(&record)), "nothing had travelled under its own id");
}

#[tokio::test]
async fn a_copy_gets_a_new_id_if_the_records_own_is_spent_in_another_way() {
    let world = World::new();
    let (a, p, _q) = tokio::join!(world.node("a.test"), world.peer("p.test"), world.peer("q.test"));
    let (ada, list) = lab(&a, sample()).await;
    let share = async |path: &str, to: &str| {
        ada.post(&format!("{path}/share"), json!({ "to": [to] })).await.expect(200)["entity"]["id"].take()
    };

    let (path, record) = add(&ada, &list, json!({ "label": "its id is taken" })).await;
    ada.note(json!({ "id": id(&record) })).await;
    assert_ne!(share(&path, "p.test").await, record["id"]);

    let (path, record) = add(&ada, &list, json!({ "label": "the operator deleted its copy" })).await;
    share(&path, "p.test").await;
    a.remove(COPY, id(&record)).await;
    assert_ne!(share(&path, "p.test").await, record["id"]);

    let (path, record) = add(&ada, &list, json!({ "label": "release 0.1.0 shared it after a deletion" })).await;
    ada.delete(&format!("{path}?version=1")).await.expect(204);
    ada.post(&format!("{path}/restore"), json!({ "version": 2 })).await.expect(200);
    share(&path, "p.test").await;
    a.execute_sql("DELETE FROM copies; DELETE FROM shares").await;
    let copy = share(&path, "q.test").await;
    assert_ne!(copy, record["id"]);
    p.awaits(json!({ "id": copy, "version": 3 })).await;
}

#[tokio::test]
async fn recipients_are_limited_however_often_a_record_is_shared() {
    let mut a = Node::prepare(&World::new(), "a.test").await;
    let (names, nowhere): (Vec<_>, _) = ((0..1001).map(|n| format!("r{n}.test")).collect(), Port::reserve());
    a.configure(names.iter().map(|name| (format!("federation.addresses.{name:?}"), json!(nowhere.address))).collect());
    a.configure(json!({ "federation.retry_delay": "1h" }));
    a.start().await;
    let (ada, list) = lab(&a, sample()).await;
    let (path, _) = add(&ada, &list, json!({ "label": "x" })).await;
    let share = async |to: &[String]| ada.post(&format!("{path}/share"), json!({ "to": to })).await;
    share(&names[..1000]).await.expect(200);
    share(&names[999..]).await.refused(422, "at most 1000 instances");
}

#[tokio::test]
async fn a_copy_that_a_new_definition_cannot_send_is_withdrawn() {
    let world = World::new();
    let (a, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let hiding = |field: &str, version: &str| {
        let mut definition = sample().with(json!({ "version": version }));
        definition["fields"][field]["sensitive"] = json!(true);
        definition
    };
    let (ada, list) = lab(&a, hiding("extra", "1.0.0")).await;
    let (path, record) = add(&ada, &list, json!({ "label": "x", "extra": { "$ref": 1 } })).await;
    ada.post(&format!("{path}/share"), json!({ "to": ["p.test"] })).await.expect(200);
    p.awaits(json!({ "id": id(&record) })).await;
    a.post("/definitions", hiding("label", "1.1.0")).await.expect(201);
    p.awaits(json!({ "type": "Delete", "deleted": id(&record) })).await;
}
