//! Several processes on one database, and a database that goes away.

mod connections;

use std::{cell::RefCell, collections::BTreeSet};

use futures_util::future::join_all;
use http::Method;

use crate::support::{database::Cluster, entities::*, *};

/// Posts notes on several connections, and remembers the ids of those that were acknowledged.
#[derive(Default)]
struct Load {
    acknowledged: RefCell<BTreeSet<String>>,
}

impl Load {
    /// Goes on until every connection has met a failure. Returns their statuses; `None` is no answer.
    async fn until_failure(&self, user: &Api) -> Vec<Option<u16>> {
        let post = async || {
            loop {
                match self.post(user).await {
                    Some(201) => {}
                    failure => return failure,
                }
            }
        };
        join_all((0..4).map(|_| post())).await
    }

    async fn post(&self, user: &Api) -> Option<u16> {
        let id = uuid::Uuid::new_v4().to_string();
        let request =
            user.request(Method::POST, "/entities").json(&json!({ "type": "Note", "id": id, "group": "public" }));
        let status = Reply::attempt(request).await.ok()?.status;
        self.acknowledged.borrow_mut().extend((status == 201).then_some(id));
        Some(status)
    }

    async fn reaches(&self, count: usize) {
        eventually("the load to build up", async || self.acknowledged.borrow().len() >= count).await;
    }

    /// Every acknowledged note is stored, and the follower has exactly the stored ones.
    async fn check(&self, node: &Node, follower: &Peer) {
        settle(&[node]).await;
        let stored = BTreeSet::from_iter(column(&node.list("/entities?type=Note").await, "/entity/id"));
        assert!(stored.is_superset(&self.acknowledged.borrow()));
        let attempts = follower.attempts(json!({ "type": "Note" }));
        assert_eq!(BTreeSet::from_iter(column(attempts.iter().map(|attempt| &attempt.entity), "/id")), stored);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn processes_share_deliveries_events_policies_and_the_key() {
    let world = World::new();
    let (one, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let two = one.twin(&world).await;
    let alice = one.user("alice").await;
    p.follow(&alice).await;

    let (load, on_two) = (Load::default(), two.with_token(&alice.token));
    join_all([&*alice, &on_two].repeat(20).into_iter().map(|process| load.post(process))).await;
    load.check(&one, &p).await;
    assert_eq!(p.attempts(json!({ "type": "Note" })).len(), 40);

    let mut events = two.events(None).await;
    events.through("created", &alice.say("public", "Seen by both").await).await;
    let key = one.cli(&["key", "rotate"]).await.success();
    eventually_eq(key, async || two.visit("/.versia/v0.6/instance").await.expect(200)["public_key"]["key"].take())
        .await;
    one.put("/peers/p.test/policy", json!({ "policy": "block" })).await.expect(200);
    eventually_eq(403, async || p.offer(&two, &note("n")).await.status).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_process_takes_over_from_one_that_is_killed_under_load() {
    let world = World::new();
    let (mut one, p) = tokio::join!(world.node("a.test"), world.peer("p.test"));
    let alice = one.user("alice").await;
    p.follow(&alice).await;
    // The first process is sure to hold the peer's lease, with a request in flight, when it is killed.
    let mut delay = Some(std::time::Duration::from_secs(3600));
    p.script_inbox(move |_| wiremock::ResponseTemplate::new(202).set_delay(delay.take().unwrap_or_default()));
    let held = alice.say("public", "In flight").await;
    p.awaits(json!({ "id": id_of(&held) })).await;
    let two = one.twin(&world).await;

    let (load, on_two) = (Load::default(), two.with_token(&alice.token));
    let kill = async {
        load.reaches(60).await;
        one.kill();
    };
    let steady = async {
        for _ in 0..60 {
            assert_eq!(load.post(&on_two).await, Some(201));
        }
    };
    tokio::join!(load.until_failure(&alice), steady, kill);
    load.check(&two, &p).await;
    assert_eq!(p.attempts(json!({ "id": id_of(&held) })).len(), 2);
}

#[tokio::test]
#[ignore = "needs PostgreSQL's server programs"]
async fn a_node_answers_503_without_its_database_and_recovers_unaided() {
    let (world, cluster) = (World::new(), Cluster::create().await);
    let (mut a, p) = (Node::prepare_on(&world, "a.test", Some(&cluster.url())).await, world.peer("p.test").await);
    a.start().await;
    let (alice, load) = (a.user("alice").await, Load::default());
    p.follow(&alice).await;

    let crash = async {
        load.reaches(40).await;
        cluster.crash().await;
    };
    let (failures, ()) = tokio::join!(load.until_failure(&alice), crash);
    assert_eq!(failures, [Some(503); 4]);
    let inbound = note("n");
    let (health, inbox) = tokio::join!(a.visit("/health"), p.offer(&a, &inbound));
    assert_eq!([health.status, inbox.status], [503, 503]);

    cluster.start().await;
    eventually_eq(Some(201), async || load.post(&alice).await).await;
    load.check(&a, &p).await;
    p.send(&a, &inbound).await;
}
