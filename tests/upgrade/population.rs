//! Some of everything that a node stores, and the questions that read it back.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::support::{entities::*, records::*, *};

/// What a node answered, and what it takes to ask again.
#[derive(Serialize, Deserialize)]
pub struct Recorded {
    /// By their holders' names.
    pub tokens: BTreeMap<String, String>,
    /// The path of a record at version 2 that `p.test` has a copy of.
    pub shared_record: String,
    answers: Vec<(Question, Value)>,
}

#[derive(Debug, Serialize, Deserialize)]
enum Question {
    Api {
        who: String,
        path: String,
    },
    Graphql {
        who: String,
        query: String,
    },
    /// A signed fetch by `p.test`.
    Fetch(String),
}

impl Recorded {
    /// What the node no longer answers as it did. It may add members.
    pub async fn losses(&self, node: &Node, p: &Peer) -> Vec<String> {
        let mut losses = Vec::new();
        for (question, before) in &self.answers {
            compare(before, &self.ask(node, p, question).await, format!("{question:?} "), &mut losses);
        }
        losses
    }

    async fn ask(&self, node: &Node, p: &Peer, question: &Question) -> Value {
        match question {
            Question::Api { who, path } => node.with_token(&self.tokens[who]).get(path).await.expect(200),
            Question::Graphql { who, query } => graphql(&node.with_token(&self.tokens[who]), query).await,
            Question::Fetch(path) => match p.get(node, path).await {
                reply if reply.status == 404 => Value::Null,
                reply => reply.expect(200),
            },
        }
    }
}

fn compare(before: &Value, now: &Value, place: String, losses: &mut Vec<String>) {
    match (before, now) {
        (Value::Object(before), Value::Object(now)) if before.keys().all(|key| now.contains_key(key)) => {
            before.iter().for_each(|(key, before)| compare(before, &now[key], format!("{place}/{key}"), losses));
        }
        (Value::Array(before), Value::Array(now)) if before.len() == now.len() => {
            (0..before.len()).for_each(|at| compare(&before[at], &now[at], format!("{place}/{at}"), losses));
        }
        _ if before == now => {}
        _ => losses.push(format!("{place}: {before} became {now}")),
    }
}

async fn graphql(api: &Api, query: &str) -> Value {
    let request = api.http.post(api.url("/graphql")).bearer_auth(&api.token).json(&json!({ "query": query }));
    let mut answer = Reply::to(request).await.expect(200);
    assert!(answer["errors"].is_null(), "{answer}");
    answer["data"]["user"]["document"].take()
}

/// Fills a node, and leaves the note `waiting` queued for `q.test`, which must be down.
pub async fn fill(world: &World, node: &Node, p: &Peer) -> Recorded {
    let mut questions = Vec::new();
    let users = [
        socialise(node, p, &mut questions).await,
        keep_records(node, &mut questions).await,
        keep_documents(node, &mut questions).await,
        follow_the_reference_server(world, node).await,
    ];
    settle(&[node]).await;
    users[0].note(json!({ "id": "waiting", "mentions": ["q.test:pat"] })).await;

    let mut tokens: BTreeMap<_, _> = users.iter().map(|it| (id_of(&it.reference).into(), it.token.clone())).collect();
    tokens.insert("operator".into(), node.token.clone());
    let shared_record = questions.iter().find_map(|question| match question {
        Question::Api { path, .. } => path.strip_suffix("/audit").map(String::from),
        _ => None,
    });
    let mut recorded = Recorded { tokens, shared_record: shared_record.unwrap(), answers: Vec::new() };
    for question in questions {
        let answer = recorded.ask(node, p, &question).await;
        recorded.answers.push((question, answer));
    }
    recorded
}

fn api(who: &str, paths: impl IntoIterator<Item = impl Into<String>>) -> impl Iterator<Item = Question> {
    paths.into_iter().map(|path| Question::Api { who: who.into(), path: path.into() })
}

async fn socialise(node: &Node, p: &Peer, questions: &mut Vec<Question>) -> User {
    let alice = node.user_with("alice", json!({ "bio": text("Grüße \u{0} 🌱") })).await;
    let (kim, _) = tokio::join!(node.user("kim"), node.user("lou"));
    p.follow(&alice).await;
    alice.announce(json!({ "type": "Follow", "followee": "p.test:pat" })).await;
    p.send(node, &entity("FollowAccept", json!({ "author": "pat", "follower": alice.reference }))).await;
    let group = alice.create(json!({ "type": GROUP, "id": "club", "open": false })).await;
    let poll = json!({ "pub.versia:polls": { "options": [text("Tea"), text("Coffee")] } });
    let notes = [
        json!({ "id": "public" }),
        json!({ "id": "limited", "group": "followers" }),
        json!({ "id": "direct", "group": null, "mentions": [kim.reference] }),
        json!({ "id": "grouped", "group": group }),
        json!({ "id": "poll", "extensions": poll }),
    ];
    for fields in notes {
        let note = alice.note(fields).await;
        questions.push(Question::Fetch(entity_path("Note", id_of(&note))));
    }
    // A later release may refuse these as new input.
    let attachment = json!({ "audio/ogg": { "content": "https://a.test/a.ogg", "duration": -1 } });
    let preview = json!({ "link": "gopher://a.test", "title": "Old" });
    let lax = json!({ "type": "Note", "id": "lax", "attachments": [attachment], "previews": [preview] });
    if alice.publish(lax).await.status != 201 {
        alice.note(json!({ "id": "lax" })).await;
    }
    alice.put("/entities/User/alice/collections/featured/public", json!({})).await.expect(204);

    let by_pat = |kind, fields: Value| entity(kind, json!({ "author": "pat" }).with(fields));
    let public = "a.test:public";
    for sent in [
        note("reply")
            .with(json!({ "replies_to": public, "mentions": [alice.reference], "unknown": { "kept": [1.5] } })),
        note("for-followers").with(json!({ "group": "followers" })),
        by_pat(LIKE, json!({ "id": "like", "liked": public })),
        by_pat(SHARE, json!({ "id": "share", "shared": public })),
        by_pat(REACTION, json!({ "id": "reaction", "object": public, "content": "🎉" })),
        by_pat(VOTE, json!({ "id": "vote", "poll": "a.test:poll", "option": 1 })),
        by_pat("test.p:chess/Move", json!({ "id": "move", "move": "e4" })),
        by_pat("pub.versia:reports/Report", json!({ "reported": [public], "tags": ["spam"] })),
        delete("Note", "deleted"),
    ] {
        p.send(node, &sent).await;
    }
    node.put("/peers/sub.p.test/policy", json!({ "policy": "block", "comment": "Spam" })).await.expect(200);
    node.put("/suspensions/lou", json!({ "comment": "Under review" })).await.expect(204);
    node.put("/instance/collections/admins/alice", json!({})).await.expect(204);

    let lists = ["/entities?limit=200", "/reports", "/suspensions", "/tokens", "/peers/sub.p.test/policy"];
    questions.extend(api("operator", lists));
    questions.extend(api("alice", ["/me", "/timelines/home", "/timelines/mentions", "/timelines/public"]));
    let collections = ["outbox", "featured", "followers", "following"];
    let of_alice = collections.map(|name| format!("{}/collections/{name}", entity_path("User", "alice")));
    questions.extend(of_alice.map(Question::Fetch));
    questions.push(Question::Fetch("/.versia/v0.6/instance/collections/admins".into()));
    alice
}

async fn keep_records(node: &Node, questions: &mut Vec<Question>) -> User {
    let fields = json!({
        "label": { "type": "string" },
        "mass": { "type": "number", "optional": true },
        "donor": { "type": "string", "optional": true, "sensitive": true },
    });
    let data = json!({
        "filtering": { "allowedFields": ["label", "mass"], "operators": { "label": ["equals"], "mass": ["gt"] } },
        "searching": { "fields": ["label"] },
        "sorting": { "allowedFields": ["label", "mass"] },
    });
    let (ada, list) = lab(node, definition(fields).with(json!({ "data": data }))).await;
    let mut paths = Vec::new();
    for record in [
        json!({ "label": "basalt", "mass": 19.99, "donor": "Kim" }),
        json!({ "label": "amber", "mass": 2 }),
        json!({ "label": "chalk" }),
    ] {
        paths.push(format!("{list}/{}", ada.post(&list, record).await.expect(201)["id"].as_str().unwrap()));
    }
    let change = json!({ "version": 1, "mass": 20.5 });
    Reply::to(ada.request(http::Method::PATCH, &paths[0]).json(&change)).await.expect(200);
    ada.post(&format!("{}/share", paths[0]), json!({ "to": ["p.test"] })).await.expect(200);
    ada.delete(&format!("{}?version=1", paths[2])).await.expect(204);

    questions.extend(api("operator", ["/definitions", "/workspaces"]));
    questions.extend(api("ada", [&paths[0], &paths[2]].map(|path| format!("{path}/audit"))));
    let queries = ["", "sort=label", "sort=-mass", "search=SALT", "filter[mass][gt]=3", "filter[label][equals]=amber"];
    questions.extend(api("ada", queries.map(|query| format!("{list}?{query}"))));
    ada
}

async fn keep_documents(node: &Node, questions: &mut Vec<Question>) -> User {
    let ines = node.user("ines").await;
    let mutate = async |field: &str| graphql(&ines, &format!("mutation {{ user {{ document {{ {field} }} }} }}")).await;
    let name =
        |first: &str| format!(r#"{{ name: "Me", schemaRef: "PersonFullName", data: {{ firstName: "{first}" }} }}"#);
    let id = mutate(&format!("create(input: {}) {{ id }}", name("Zoë"))).await["create"]["id"].take();
    mutate(&format!("update(id: {id}, input: {}) {{ id }}", name("Zoe"))).await;
    mutate(r#"create(input: { name: "List", documentSchema: { type: "array" }, data: [1, 2.5] }) { id }"#).await;
    for field in ["list { id name schemaRef documentSchema data }".into(), format!("versions(id: {id}) {{ data }}")] {
        let query = format!("query {{ user {{ document {{ {field} }} }} }}");
        questions.push(Question::Graphql { who: "ines".into(), query });
    }
    ines
}

/// `rita` follows a user of Versia Server, who has written `for-followers` and, to someone else, `direct`.
async fn follow_the_reference_server(world: &World, node: &Node) -> User {
    let (rita, r) = tokio::join!(node.user("rita"), world.peer("r.test"));
    r.describe(json!({ "software": { "name": "Versia Server", "version": "0.9.0-alpha" } }));
    rita.announce(json!({ "type": "Follow", "followee": "r.test:pat" })).await;
    r.send(node, &entity("FollowAccept", json!({ "author": "pat", "follower": rita.reference }))).await;
    r.send(node, &note("for-followers").with(json!({ "group": "followers" }))).await;
    r.send(node, &note("direct").with(json!({ "group": "followers", "mentions": ["someone-else"] }))).await;
    settle(&[node]).await;
    rita
}
