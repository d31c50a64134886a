//! Filtered and sorted lists of records.

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::{bench::Bench, request::Request};

/// Lists choose their plan by the number of matches, so both ends and the middle are measured.
const FILTERS: [(&str, &str); 3] = [
    ("common", "filter[status][in]=OPEN,SENT"),
    ("1 in 100", "filter[region][equals]=7"),
    ("rare", "filter[status][equals]=LOST"),
];
/// A little over a page, at either size.
const RARE: usize = 60;
const SENT_AT_ONCE: usize = 10_000;

fn definition() -> Value {
    let string = |format, nullable| json!({ "type": "string", "format": format, "nullable": nullable });
    let (uuid, time) = (string("uuid", false), string("date-time", false));
    json!({
        "$schema": "https://ikary.co/schemas/entity-definition/v1.json",
        "name": "Parcel", "key": "post.parcel", "version": "1.0.0", "description": "A parcel",
        "scope": "workspace-shared", "governance_tier": "tier-2",
        "permissions": { "view": [], "edit": [], "admin": ["clerk"] },
        "fields": {
            "status": { "type": "string" }, "region": { "type": "integer" }, "grams": { "type": "number" },
            "tenant_id": uuid, "workspace_id": uuid, "version": { "type": "integer" },
            "created_at": time, "created_by": uuid, "updated_at": time, "updated_by": uuid,
            "deleted_at": string("date-time", true), "deleted_by": string("uuid", true),
        },
        "data": {
            "filtering": {
                "allowedFields": ["status", "region"],
                "operators": { "status": ["equals", "in"], "region": ["equals"] },
            },
            "sorting": { "allowedFields": ["grams"] },
        },
    })
}

fn record(number: usize) -> Value {
    let status = if number < RARE { "LOST" } else { ["OPEN", "SENT", "HELD", "DONE"][number % 4] };
    json!({ "status": status, "region": number % 100, "grams": fastrand::u32(1..30_000) })
}

pub async fn run(bench: &Bench) -> Result<()> {
    let Bench { options, report, node, .. } = bench;
    let clerk = node.user("clerk").await?;
    let admin = |method, path: &str, body: Value, status| Request::write(&node.admin, method, path, &body, status);
    node.call(&admin("POST", "/definitions", definition(), 201)).await?;
    let workspace = node.call(&admin("POST", "/workspaces", json!({ "name": "Depot" }), 201)).await?;
    let workspace = format!("/workspaces/{}", workspace["id"].as_str().context("no id in the answer")?);
    node.call(&admin("PUT", &format!("{workspace}/members/clerk"), json!({ "role": "clerk" }), 200)).await?;
    let list = format!("{workspace}/records/post.Parcel@v1");

    let (small, mut times) = (options.scaled(10_000, 100), Vec::new());
    for (stored, size) in [(0, small), (small, small * 10)] {
        eprintln!("growing to {size} records");
        for numbers in (stored..size).collect::<Vec<_>>().chunks(SENT_AT_ONCE) {
            let requests = numbers.iter().map(|number| Request::write(&clerk, "POST", &list, &record(*number), 201));
            node.send_all(&requests.collect::<Vec<_>>()).await?;
        }
        for (name, filter) in FILTERS {
            let request = || Request::read(&clerk, &format!("{list}?{filter}&sort=-grams"));
            times.push(bench.measure_page(&format!("records, {name}, at {size}"), None, request).await?.p50);
        }
    }
    for (((name, _), small), large) in FILTERS.iter().zip(&times).zip(&times[FILTERS.len()..]) {
        report.summarise(&format!("ten times the records, {name}: p50"), large / small, "times");
    }
    Ok(())
}
