//! The users and notes that the scenarios share, and the account of what the node has acknowledged.

use std::{
    cell::{Cell, RefCell},
    collections::HashSet,
    hash::{BuildHasher, RandomState},
    sync::Arc,
    time::Instant,
};

use anyhow::{Result, ensure};
use serde_json::json;
use uuid::Uuid;
use versia_crypto::Signer;

use crate::{
    entities::{self, NOTE_BYTES, entity},
    node::{DOMAIN, Node},
    peers::Peers,
    request::Request,
};

/// Writes one note in a hundred, and has no followers.
pub const WRITER: &str = "writer";
/// Follows half of the remote authors, and is mentioned in one note in a hundred.
pub const READER: &str = "reader";
/// The writer's note that one note in ten replies to.
pub const TOPIC: &str = "topic";

const SENDING_PEERS: usize = 100;
const AUTHORS: usize = 1000;
const FETCHED: usize = 1000;
const PROLIFIC: usize = 0;
/// Signatures expire, and requests take memory.
const SIGNED_AT_ONCE: usize = 10_000;

pub struct Population {
    pub writer: String,
    pub reader: String,
    peers: Arc<Peers>,
    ordered_ids: bool,
    written: RefCell<Vec<String>>,
    replies: Cell<usize>,
    // References are kept as hashes, since there are a million.
    hasher: RandomState,
    unanswered: RefCell<Vec<u64>>,
    acknowledged: RefCell<HashSet<u64>>,
}

/// A remote author's instance and id.
fn author(peers: &Peers, number: usize) -> (&Signer, String) {
    (&peers.signers[number % SENDING_PEERS], format!("a0000000-0000-4000-8000-{number:012}"))
}

impl Population {
    pub async fn new(node: &Node, peers: Arc<Peers>, ordered_ids: bool) -> Result<Self> {
        let (writer, reader) = (node.user(WRITER).await?, node.user(READER).await?);
        let authors: Vec<_> = (0..AUTHORS).map(|number| author(&peers, number)).collect();
        let profiles = authors.iter().map(|(peer, id)| Request::deliver(peer, &entities::user(id)));
        node.send_all(&profiles.collect::<Vec<_>>()).await?;

        let follows = authors[..AUTHORS / 2].iter().map(|(peer, id)| {
            let follow = json!({ "type": "Follow", "followee": format!("{}:{id}", peer.domain()) });
            Request::write(&reader, "POST", "/entities", &follow, 202)
        });
        node.send_all(&follows.collect::<Vec<_>>()).await?;
        let acceptances = authors[..AUTHORS / 2].iter().map(|(peer, id)| {
            let fields = json!({ "author": id, "follower": format!("{DOMAIN}:{READER}") });
            Request::deliver(peer, &entity("FollowAccept", fields))
        });
        node.send_all(&acceptances.collect::<Vec<_>>()).await?;
        let following = Request::read(&reader, &format!("/entities/User/{READER}/collections/following"));
        ensure!(node.call(&following).await?["total"] == AUTHORS / 2, "the reader's follows did not take effect");

        node.call(&Request::publish(&writer, &entities::draft(TOPIC))).await?;
        node.settle().await?;
        Ok(Self {
            writer,
            reader,
            peers,
            ordered_ids,
            written: RefCell::default(),
            replies: Cell::new(0),
            hasher: RandomState::new(),
            unanswered: RefCell::default(),
            acknowledged: RefCell::default(),
        })
    }

    /// Makes a user who has blocked or muted 1,000 others, among them a fifth of the authors. Returns their token.
    pub async fn guarded_user(&self, node: &Node, name: &str) -> Result<String> {
        let token = node.user(name).await?;
        let shunned = Vec::from_iter((AUTHORS * 4 / 5..).take(1000).map(|number| author(&self.peers, number)));
        node.send_all(&Vec::from_iter(
            shunned[AUTHORS / 5..].iter().map(|(peer, id)| Request::deliver(peer, &entities::user(id))),
        ))
        .await?;
        let shun = |(route, (peer, id)): (&&str, &(&Signer, String))| {
            Request::write(&token, "PUT", &format!("/{route}/{}:{id}", peer.domain()), &json!({}), 204)
        };
        node.send_all(&Vec::from_iter(["blocks", "mutes"].iter().cycle().zip(&shunned).map(shun))).await?;
        Ok(token)
    }

    pub fn any_peer(&self) -> &Signer {
        &self.peers.signers[fastrand::usize(..SENDING_PEERS)]
    }

    /// The reference of the remote author who writes the notes that mention the reader.
    pub fn prolific_author(&self) -> String {
        let (peer, id) = author(&self.peers, PROLIFIC);
        format!("{}:{id}", peer.domain())
    }

    /// The id of one of a thousand of the writer's notes, spread over all of them. More notes at the larger size would
    /// also mean fewer shared signatures, and confuse the two effects.
    pub fn any_written(&self) -> String {
        let written = self.written.borrow();
        written.get(fastrand::usize(..FETCHED) * written.len() / FETCHED).map_or(TOPIC.into(), String::clone)
    }

    /// A new note from a remote author.
    pub fn remote_note(&self, bytes: usize) -> Request {
        self.linked_note(fastrand::usize(..AUTHORS), r#""mentions":[]"#, bytes)
    }

    /// A new note from any remote author, with the given `mentions` and `replies_to`, and its reference.
    pub fn any_linked_note(&self, links: &str) -> (Request, String) {
        self.named_note(fastrand::usize(..AUTHORS), links, NOTE_BYTES)
    }

    fn linked_note(&self, by: usize, links: &str, bytes: usize) -> Request {
        self.named_note(by, links, bytes).0
    }

    fn named_note(&self, by: usize, links: &str, bytes: usize) -> (Request, String) {
        let (peer, author) = author(&self.peers, by);
        let id = if self.ordered_ids { Uuid::now_v7() } else { Uuid::new_v4() }.to_string();
        let reference = format!("{}:{id}", peer.domain());
        self.expect(&reference);
        (Request::deliver(peer, &entities::note(&id, &author, links, bytes)), reference)
    }

    /// A new note by the token's user, and its id.
    pub fn local_note(&self, token: &str) -> (Request, String) {
        let id = Uuid::now_v7().to_string();
        self.expect(&format!("{DOMAIN}:{id}"));
        (Request::publish(token, &entities::draft(&id)), id)
    }

    fn expect(&self, reference: &str) {
        self.unanswered.borrow_mut().push(self.fingerprint(reference));
    }

    pub fn fingerprint(&self, reference: &str) -> u64 {
        self.hasher.hash_one(reference)
    }

    /// Call it once every note made since the last call has been answered.
    pub fn acknowledge(&self) {
        self.acknowledged.borrow_mut().extend(self.unanswered.take());
    }

    /// Call it instead if some may not have been.
    pub fn forget_unanswered(&self) {
        self.unanswered.take();
    }

    pub fn acknowledged(&self) -> HashSet<u64> {
        self.acknowledged.borrow().clone()
    }

    pub fn notes(&self) -> usize {
        self.acknowledged.borrow().len()
    }

    /// Adds notes up to `size`, so that the collections keep their share of them.
    pub async fn grow(&self, node: &Node, size: usize) -> Result<()> {
        let (started, before) = (Instant::now(), self.notes());
        eprintln!("growing to {size} notes");
        while self.notes() < size {
            let next = self.notes() + 1..=size.min(self.notes() + SIGNED_AT_ONCE);
            node.send_all(&next.map(|number| self.next_note(number)).collect::<Vec<_>>()).await?;
            self.acknowledge();
        }
        let rate = (self.notes() - before) as f64 / started.elapsed().as_secs_f64();
        eprintln!("grown at {rate:.0} a second, signing included");
        let (started, [backlog]) = (Instant::now(), node.metrics(["index_backlog"]).await?);
        node.finish_indexing().await?;
        eprintln!("indexed the last {backlog} at {:.0} a second", backlog / started.elapsed().as_secs_f64());
        node.settle().await
    }

    /// The three kinds fall on different numbers, so that each has its exact share at every hundred.
    fn next_note(&self, number: usize) -> Request {
        if self.written.borrow().len() < number / 100 {
            let (request, id) = self.local_note(&self.writer);
            self.written.borrow_mut().push(id);
            request
        } else if self.replies.get() < (number + 5) / 10 {
            self.replies.update(|replies| replies + 1);
            let links = format!(r#""mentions":[],"replies_to":"{DOMAIN}:{TOPIC}""#);
            self.linked_note(fastrand::usize(..AUTHORS), &links, NOTE_BYTES)
        } else if number % 100 == 50 {
            self.linked_note(PROLIFIC, &format!(r#""mentions":["{DOMAIN}:{READER}"]"#), NOTE_BYTES)
        } else {
            self.remote_note(NOTE_BYTES)
        }
    }
}
