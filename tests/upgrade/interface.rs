//! The routes, commands, flags and configuration keys of a release are all still there.

use std::fs;

use super::{RELEASE, released};
use crate::support::*;

/// The routes that the OpenAPI document leaves out.
const OTHER_ROUTES: &str =
    "GET /health, GET /node/v1/openapi.json, GET /.well-known/versia, GET /.well-known/webfinger,
    GET /.versia/v0.6/instance, GET /.versia/v0.6/instance/collections/x, POST /.versia/v0.6/inbox,
    POST /.versia/v0.6/messaging, GET /.versia/v0.6/entities/x/x, GET /.versia/v0.6/entities/x/x/collections/x,
    GET /, GET /@x, GET /notes/x, GET /groups/x, GET /console, GET /console/enter, GET /console/sign-in,
    POST /console/sign-in, POST /console/sign-out, GET /console/home, GET /console/mentions, GET /console/public,
    GET /console/notes/x, GET /console/notes/x/edit, POST /console/write, GET /console/report/x, POST /console/do/x/x,
    GET /console/find, GET /console/people, GET /console/people/x, GET /console/profile, GET /console/groups,
    GET /console/groups/x, GET /console/records, GET /console/documents, GET /console/documents/x,
    GET /console/overview, GET /console/peers, GET /console/blocklist, GET /console/deliveries, GET /console/refusals,
    GET /console/reports, GET /console/messages, GET /console/users, GET /console/lookup, GET /console/check";

/// A line for each thing that a program or a script can name.
pub async fn names(node: &mut Node) -> Vec<String> {
    let mut names = [api_routes(node).await, other_routes(node).await, commands(node).await, keys(node).await].concat();
    names.sort();
    names
}

async fn api_routes(node: &Node) -> Vec<String> {
    let (document, mut names) = (node.get("/openapi.json").await.expect(200), Vec::new());
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let route = format!("route {} {path}", method.to_uppercase());
            let parameters = operation["parameters"].as_array().into_iter().flatten().filter(|it| it["in"] != "path");
            names.extend(column(parameters, "/name").iter().map(|name| format!("{route} {name}")));
            names.push(route);
        }
    }
    names
}

async fn other_routes(node: &Node) -> Vec<String> {
    let mut names = Vec::new();
    for (method, path) in OTHER_ROUTES.split(',').filter_map(|route| route.trim().split_once(' ')) {
        let reply = Reply::to(node.http.request(method.parse().unwrap(), node.url(path))).await;
        if reply.status != 405 && !reply.text().contains("no such route") {
            names.push(format!("route {method} {path}"));
        }
    }
    names
}

async fn commands(node: &Node) -> Vec<String> {
    let (mut names, mut unread) = (Vec::new(), vec!["versia-node".to_owned()]);
    while let Some(command) = unread.pop() {
        let help = node.cli(&command.split(' ').skip(1).chain(["--help"]).collect::<Vec<_>>()).await.success();
        let below = help.split_once("Commands:\n").map_or("", |(_, rest)| rest.split("\n\n").next().unwrap());
        let below = below.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
        unread.extend(below.filter(|word| !["", "help"].contains(word)).map(|word| format!("{command} {word}")));
        let flags = help.lines().flat_map(|line| line.split_whitespace().take_while(|word| word.starts_with('-')));
        let flags = flags.map(|flag| flag.trim_end_matches(',')).filter(|flag| flag.len() > 1);
        names.extend(flags.map(|flag| format!("command {command} {flag}")));
    }
    names
}

/// The answer to an unknown key lists the known ones.
async fn keys(node: &mut Node) -> Vec<String> {
    let mut listed_beside = async |unknown: String| {
        node.configure(json!({ &unknown: 1 }));
        let refusal = node.cli(&["key", "show"]).await.stderr;
        node.configure(json!({ unknown: null }));
        refusal.split_once("the keys there are ").unwrap().1.split(", ").map(String::from).collect::<Vec<_>>()
    };
    let mut names = Vec::new();
    for section in listed_beside("unknown".into()).await {
        let keys = listed_beside(format!("{section}.unknown")).await;
        names.extend(keys.iter().map(|key| format!("key {section}.{key}")));
    }
    names
}

#[tokio::test]
async fn every_released_route_flag_and_key_is_still_there() {
    let current = names(&mut World::new().node("a.test").await).await;
    let promised = fs::read_to_string(released(RELEASE, "interface.txt")).unwrap();
    let lost: Vec<_> = promised.lines().filter(|name| !current.iter().any(|it| it == name)).collect();
    assert!(lost.is_empty() && promised.lines().count() > 200, "{lost:#?}");
}

#[tokio::test]
async fn a_released_configuration_with_every_key_is_still_read() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(released(RELEASE, "config.toml"), folder.path().join("config.toml")).unwrap();
    // The configuration is read before the file is looked for, and nothing is opened.
    run(cli::program(&["import", "absent"]).current_dir(&folder), b"").await.fails_with("nothing was imported");
}
