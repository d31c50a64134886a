//! What happens in the demo. Each step is printed once the other node has shown its effect.

use anyhow::Result;
use reqwest::Method;
use serde_json::{Value, json};

use super::{
    person::{Person, text},
    site::Site,
};
use crate::cli::say;

fn words(wrapped: &Value) -> &Value {
    &wrapped["entity"]["content"]["text/plain"]["content"]
}

fn step(name: &str, what: impl std::fmt::Display) -> Result<()> {
    say(format_args!("  {name:<8} {what}"))
}

fn has_one(collection: &Value) -> bool {
    collection["total"] == 1
}

/// Returns each node's user.
pub async fn play<'a>(north: &'a Site, south: &'a Site) -> Result<[Person<'a>; 2]> {
    let alice = Person::new(north, "alice", "Alice", "Grows more tomatoes than anyone can eat.").await?;
    let bob = Person::new(south, "bob", "Bob", "Has an orchard, and opinions about ladders.").await?;
    say("\nEvery step below is signed, and crosses between them over HTTPS.")?;
    let note = converse(&alice, &bob).await?;
    extend(&alice, &bob, &note).await?;
    send_invoice(&alice, &bob).await?;
    Ok([alice, bob])
}

async fn converse(alice: &Person<'_>, bob: &Person<'_>) -> Result<String> {
    let (north, south) = (alice.site, bob.site);
    let found = south.get("/resolve?address=@alice@north.test").await?;
    step("resolve", format_args!("south.test finds @alice@north.test by WebFinger: {}", found["reference"]))?;

    bob.follow(alice).await?;
    step("follow", "bob follows alice, and north.test accepts")?;

    let note = alice.post("Hello from the north!", json!({ "group": "public" })).await?;
    let arrived = south.until(&format!("/entities/Note/{note}"), Value::is_object).await?;
    step("post", format_args!("alice posts, and south.test has it: {}", words(&arrived)))?;

    let fields = json!({ "group": "public", "replies_to": note, "mentions": [alice.reference] });
    let reply = bob.post("Loud and clear.", fields).await?;
    let arrived = north.until(&format!("/entities/Note/{reply}"), Value::is_object).await?;
    step("reply", format_args!("bob replies, and north.test has it: {}", words(&arrived)))?;

    let unsent = bob.post("Nobody follows me, so this went nowhere.", json!({ "group": "public" })).await?;
    let fetched = north.until(&format!("/entities/Note/{unsent}?fetch=true"), Value::is_object).await?;
    step("fetch", format_args!("north.test fetches and verifies a note of bob's: {}", words(&fetched)))?;

    let path = format!("/entities/Note/{}", alice.post("Oops.", json!({ "group": "followers" })).await?);
    south.until(&path, Value::is_object).await?;
    north.call(&alice.token, Method::DELETE, &path, Value::Null).await?;
    south.until(&path, Value::is_null).await?;
    step("delete", "alice deletes a note, and south.test drops its copy")?;
    Ok(note)
}

async fn extend(alice: &Person<'_>, bob: &Person<'_>, note: &str) -> Result<()> {
    let (north, south) = (alice.site, bob.site);
    bob.publish(json!({ "type": "pub.versia:likes/Like", "liked": note })).await?;
    north.until(&format!("/entities/Note/{note}/collections/pub.versia:likes%2FLikes"), has_one).await?;
    step("like", "bob likes alice's first note, and north.test counts it")?;

    let options = json!({ "pub.versia:polls": { "options": [text("tea"), text("coffee")] } });
    let poll = alice.post("Tea or coffee?", json!({ "group": "public", "extensions": options })).await?;
    let votes = |wrapped: &Value| wrapped["entity"]["extensions"]["pub.versia:polls"]["votes"].clone();
    bob.publish(json!({ "type": "pub.versia:polls/Vote", "poll": poll, "option": 1 })).await?;
    let counted = south.until(&format!("/entities/Note/{poll}"), |wrapped| votes(wrapped)[1] == 1).await?;
    step("poll", format_args!("bob votes in alice's poll, and gets the totals back: {}", votes(&counted)))?;

    let group =
        alice.publish(json!({ "type": "pub.versia:groups/Group", "name": text("Gardening"), "open": true })).await?;
    let collections = format!("/entities/pub.versia:groups%2FGroup/{group}/collections");
    bob.publish(json!({ "type": "pub.versia:groups/Subscribe", "group": group })).await?;
    south.until(&format!("{collections}/members"), has_one).await?;
    let relayed = alice.post("The tomatoes are ripe.", json!({ "group": group })).await?;
    south.until(&format!("{collections}/notes"), has_one).await?;
    let arrived = south.get(&format!("/entities/Note/{relayed}")).await?;
    step("group", format_args!("bob joins alice's group, and gets its notes: {}", words(&arrived)))
}

async fn send_invoice(alice: &Person<'_>, bob: &Person<'_>) -> Result<()> {
    let north = alice.site;
    let set_up = async |method, path: &str, body| north.call(&north.token, method, path, body).await;
    set_up(Method::POST, "/definitions", serde_json::from_str(include_str!("invoice.json"))?).await?;
    let workspace = set_up(Method::POST, "/workspaces", json!({ "name": "Greenhouse" })).await?;
    let workspace = format!("/workspaces/{}", workspace["id"].as_str().unwrap_or_default());
    set_up(Method::PUT, &format!("{workspace}/members/alice"), json!({ "role": "owner" })).await?;

    let records = format!("{workspace}/records/billing.Invoice@v1");
    let fields = json!({ "number": "2030-001", "customer": "South", "state": "sent", "total": 42.5, "bank_account": "kept at home" });
    let invoice = north.call(&alice.token, Method::POST, &records, fields).await?;
    let id = invoice["id"].as_str().unwrap_or_default();
    north
        .call(&alice.token, Method::POST, &format!("{records}/{id}/share"), json!({ "to": ["@bob@south.test"] }))
        .await?;
    bob.site.until(&format!("/entities/test.north:billing%2FInvoice/north.test:{id}"), Value::is_object).await?;
    let shared = bob.call(Method::GET, "/shared", Value::Null).await?;
    step(
        "invoice",
        format_args!(
            "alice shares a record with bob, less its sensitive field: {}",
            shared["items"][0]["entity"]["data"]
        ),
    )
}
