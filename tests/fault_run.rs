//! Three nodes exchange posts, edits, follows and deletes while their processes are killed and their links drop,
//! delay and repeat requests. Afterwards each must hold exactly what a plain model says.
//!
//! `FAULT_RUN_STEPS` and `FAULT_RUN_SEED` choose the run, and `--nocapture` shows its figures. The seed fixes the
//! steps and the kills; which request meets which fault also depends on timing.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Instant,
};

use fastrand::Rng;

use crate::support::{entities::text, link::Link, *};

const DOMAINS: [&str; 3] = ["a.test", "b.test", "c.test"];
const AUTHORS: [&str; 2] = ["ann", "ben"];
/// On each node one user follows every author throughout, so every node is owed every note.
const READER: &str = "reader";
const STEPS_BETWEEN_KILLS: u64 = 100;

/// A node's index, and a username.
type Person = (usize, &'static str);

fn reference((node, name): Person) -> String {
    format!("{}:{name}", DOMAINS[node])
}

fn authors() -> impl Iterator<Item = Person> {
    (0..DOMAINS.len()).flat_map(|node| AUTHORS.map(|name| (node, name)))
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

#[derive(Default)]
struct Model {
    /// The text of each live note.
    notes: BTreeMap<String, String>,
    /// Follower and followee.
    follows: BTreeSet<(Person, Person)>,
    done: BTreeMap<&'static str, u64>,
}

impl Model {
    /// Does one random thing on a running node.
    async fn step(&mut self, step: u64, dice: &mut Rng, index: usize, node: &Node) {
        let author = (index, AUTHORS[dice.usize(..AUTHORS.len())]);
        // Recent notes are the likeliest to be still on their way.
        let own = self.notes.keys().rev().filter(|note| note.starts_with(DOMAINS[index]));
        let recent = dice.choice(own.take(5).cloned().collect::<Vec<_>>());
        let words = format!("Step {step}");
        let action = match (dice.u8(..100), recent) {
            (0..25, Some(note)) => {
                node.edit("Note", &note, json!({ "content": text(&words) })).await.expect(200);
                self.notes.insert(note, words);
                "edits"
            }
            (25..40, Some(note)) => {
                node.remove("Note", &note).await;
                self.notes.remove(&note);
                "deletes"
            }
            (40..55, _) => {
                let followee = dice.choice(Vec::from_iter(authors().filter(|other| other.0 != index))).unwrap();
                let begins = !self.follows.remove(&(author, followee)) && self.follows.insert((author, followee));
                let (kind, action) = if begins { ("Follow", "follows") } else { ("Unfollow", "unfollows") };
                node.announce(json!({ "type": kind, "author": author.1, "followee": reference(followee) })).await;
                action
            }
            _ => {
                let (id, group) = (format!("n{step:08}"), if dice.bool() { "public" } else { "followers" });
                let draft =
                    json!({ "type": "Note", "id": id, "author": author.1, "group": group, "content": text(&words) });
                self.notes.insert(node.create(draft).await, words);
                "posts"
            }
        };
        *self.done.entry(action).or_default() += 1;
    }

    async fn check(&self, index: usize, node: &Node) {
        let stored = node.list("/entities?type=Note&limit=200").await;
        let texts = column(&stored, "/entity/content/text~1plain/content");
        let held: BTreeSet<_> = column(&stored, "/reference").into_iter().zip(texts).collect();
        let owed: BTreeSet<_> = self.notes.clone().into_iter().collect();
        let (missing, surplus) = (Vec::from_iter(owed.difference(&held)), Vec::from_iter(held.difference(&owed)));
        assert!(missing.is_empty() && surplus.is_empty(), "{} lacks {missing:?}, and has {surplus:?}", node.domain);
        assert!(node.list("/deliveries?state=failed").await.is_empty(), "{} gave up a delivery", node.domain);

        for name in AUTHORS {
            let user = (index, name);
            let followers = self.follows.iter().filter(|(_, followee)| *followee == user).map(|(follower, _)| follower);
            let following = self.follows.iter().filter(|(follower, _)| *follower == user).map(|(_, followee)| followee);
            for (collection, people) in
                [("followers", Vec::from_iter(followers)), ("following", Vec::from_iter(following))]
            {
                let expected: Vec<_> = people.into_iter().map(|person| reference(*person)).collect();
                assert_eq!(
                    node.members("User", name, collection).await,
                    expected,
                    "{collection} of {}",
                    reference(user)
                );
            }
        }
    }
}

/// Starts the nodes, each reached by the others through a link.
async fn start(world: &World) -> (Vec<Node>, Vec<Link>) {
    let mut nodes = Vec::new();
    for domain in DOMAINS {
        nodes.push(Node::prepare(world, domain).await);
    }
    let links: Vec<_> = nodes.iter().map(|node| Link::to(world, node)).collect();
    for node in &mut nodes {
        for (domain, link) in DOMAINS.iter().zip(&links) {
            node.route(domain, link.port.address);
        }
        node.start().await;
        for name in AUTHORS.into_iter().chain([READER]) {
            node.user(name).await;
        }
    }
    (nodes, links)
}

#[tokio::test]
async fn every_node_ends_up_with_exactly_what_it_should_hold() {
    let (steps, seed) = (setting("FAULT_RUN_STEPS", 300), setting("FAULT_RUN_SEED", 1));
    let (world, mut model, mut dice) = (World::new(), Model::default(), Rng::with_seed(seed));
    let (mut nodes, links) = start(&world).await;
    for (index, node) in nodes.iter().enumerate() {
        for author in authors().filter(|author| author.0 != index) {
            node.announce(json!({ "type": "Follow", "author": READER, "followee": reference(author) })).await;
            model.follows.insert(((index, READER), author));
        }
    }
    settle(&Vec::from_iter(&nodes)).await;

    let started = Instant::now();
    links.iter().for_each(|link| link.disturb(dice.u64(..)));
    // The node that is down, and the step at which it comes back.
    let mut down: Option<(usize, u64)> = None;
    for step in 0..steps {
        if let Some((index, _)) = down.take_if(|(_, until)| *until == step) {
            nodes[index].start().await;
        } else if step % STEPS_BETWEEN_KILLS == STEPS_BETWEEN_KILLS / 2 {
            let index = dice.usize(..nodes.len());
            nodes[index].kill();
            down = Some((index, step + dice.u64(1..STEPS_BETWEEN_KILLS / 4)));
            *model.done.entry("kills").or_default() += 1;
        }
        let running = (0..nodes.len()).filter(|index| down.is_none_or(|(down, _)| down != *index));
        let index = dice.choice(Vec::from_iter(running)).unwrap();
        model.step(step, &mut dice, index, &nodes[index]).await;
    }
    if let Some((index, _)) = down {
        nodes[index].start().await;
    }
    let played = started.elapsed();

    // The faults go on for as long as the queues keep shrinking, so that a backlog meets them too.
    let mut least = u64::MAX;
    while least > 0 {
        least = wait_for("the queues to shrink", async || {
            let mut queued = 0;
            for node in &nodes {
                queued += node.metrics().await["versia_deliveries_queued"];
            }
            (queued < least).then_some(queued)
        })
        .await;
    }
    for link in &links {
        link.heal().await;
    }
    settle(&Vec::from_iter(&nodes)).await;

    println!("seed {seed}, {steps} steps in {played:.0?}, settled after {:.0?}: {:?}", started.elapsed(), model.done);
    for (index, node) in nodes.iter().enumerate() {
        model.check(index, node).await;
        println!("{} holds all {} notes; its link: {:?}", node.domain, model.notes.len(), links[index].tally());
    }
}
