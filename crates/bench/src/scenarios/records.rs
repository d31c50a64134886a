//! Filtered and sorted lists of records, and importing a file of them.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use serde_json::{Value, json};

use crate::{bench::Bench, figures::Figures, process::PeakMemory, request::Request};

/// Lists choose their plan by the number of matches, so both ends and the middle are measured.
const FILTERS: [(&str, &str); 3] = [
    ("common", "filter[status][in]=OPEN,SENT"),
    ("1 in 100", "filter[region][equals]=7"),
    ("rare", "filter[status][equals]=LOST"),
];
/// A little over a page, at either size.
const RARE: usize = 60;
const SENT_AT_ONCE: usize = 10_000;
const IMPORT_ROUNDS: u8 = 3;
const BETWEEN_OTHER_WRITES: Duration = Duration::from_millis(50);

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

/// Six columns, with five keys of which two come in no order.
fn file(rows: usize) -> String {
    let row = |number: usize| {
        let (state, grams, day) =
            (["open", "sent", "held", "done"][number % 4], fastrand::u32(1..30_000), fastrand::u32(1..29));
        format!("P-{number};Müller, Söhne {};{state};{};{grams},5;{day:02}.03.2030\n", number % 977, number % 100)
    };
    std::iter::once("Label;Sender;Status;Region;Grams;Due\n".into()).chain((0..rows).map(row)).collect()
}

/// Imports files of two sizes, each into an empty workspace, while another user writes.
pub async fn import(bench: &Bench) -> Result<()> {
    let Bench { options, report, node, .. } = bench;
    let (porter, admin) = (node.user("porter").await?, |method, path: &str, body: Value, status| {
        Request::write(&node.admin, method, path, &body, status)
    });
    node.call(&admin("POST", "/definitions", imported_definition(), 201)).await?;
    let (small, mut costs) = (options.scaled(10_000, 100), Vec::new());
    for rows in [small, small * 10] {
        let (mut rounds, peak) = (Vec::new(), PeakMemory::watch(node.pid()?)?);
        for _ in 0..options.rounds.min(IMPORT_ROUNDS) {
            let workspace = node.call(&admin("POST", "/workspaces", json!({ "name": "Dock" }), 201)).await?;
            let workspace = format!("/workspaces/{}", workspace["id"].as_str().context("no id in the answer")?);
            node.call(&admin("PUT", &format!("{workspace}/members/porter"), json!({ "role": "clerk" }), 200)).await?;
            let (path, token) = (
                format!("/node/v1{workspace}/records/post.Crate@v1/import"),
                format!("authorization: Bearer {porter}\r\n"),
            );
            let import = Request::new("POST", &path, &token, &file(rows), 200);
            let other = admin("PUT", &format!("{workspace}/members/porter"), json!({ "role": "clerk" }), 200);
            rounds.push(bench.round(rows, beside(bench, &import, &other)).await?);
        }
        let figures = Figures::median(&rounds);
        report.row(&format!("a row of {rows}; p50, p99 of other writes"), &figures, None);
        report.summarise(&format!("import of {rows} rows: time"), rows as f64 / figures.rate, "s");
        report.summarise(&format!("import of {rows} rows: peak memory"), peak.mb(), "MB");
        costs.push(figures.cost() * rows as f64);
    }
    report.summarise("ten times the rows: CPU of an import", costs[1] / costs[0], "times");
    Ok(())
}

fn imported_definition() -> Value {
    let mut json = definition();
    (json["name"], json["key"]) = ("Crate".into(), "post.crate".into());
    for name in ["label", "sender"] {
        json["fields"][name] = json!({ "type": "string" });
    }
    json["fields"]["due"] = json!({ "type": "string", "format": "date-time" });
    json["data"]["sorting"]["allowedFields"] = json!(["grams", "due", "created_at"]);
    json["data"]["searching"] = json!({ "fields": ["label", "sender"] });
    json
}

/// Sends one long request, and returns the latencies of another that is repeated meanwhile.
async fn beside(bench: &Bench, long: &Request, other: &Request) -> Result<Vec<f64>> {
    let (mut connection, mut latencies) = (bench.node.connection().await?, Vec::new());
    let repeat = async {
        loop {
            let started = Instant::now();
            connection.send(other).await?;
            latencies.push(started.elapsed().as_secs_f64());
            tokio::time::sleep(BETWEEN_OTHER_WRITES).await;
        }
    };
    tokio::select! {
        answer = bench.node.call(long) => answer.map(drop),
        failure = repeat => failure,
    }?;
    Ok(latencies)
}
