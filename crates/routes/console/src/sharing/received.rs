//! The records and documents that peers have shared. Nothing in them is trusted to have any shape.

use askama::Template;
use serde_json::Value;
use versia_core::{
    auth::Caller,
    entities::Stored,
    paging::Window,
    problem::{Problem, Result},
    records::workspaces::Workspace,
    sharing::{Arrival, Destination, KEPT_FROM_PEER},
};
use versia_entity::{FullReference, json};

use crate::{
    facts::{Facts, label},
    form::{Submitted, onward},
    html::{shortened, when},
    page::{At, PAGE_SIZE, Page},
    people::{Person, Side},
    session::{Operator, Visit},
};

const MAX_WORKSPACES: usize = 200;
/// A record is called after the first of its fields that has one of these in its name.
const TITLES: [&str; 5] = ["title", "number", "name", "label", "subject"];

pub struct Summary {
    pub reference: FullReference,
    /// Such as `Invoice` or `Document`.
    pub kind: String,
    pub title: String,
}

/// A document's data travels as text.
fn data_of(copy: &Value) -> Value {
    let parsed = copy["data"].as_str().and_then(|text| json::parse_plain(text.as_bytes()).ok());
    parsed.unwrap_or_else(|| copy["data"].clone())
}

impl Summary {
    pub fn of(stored: &Stored) -> Result<Self> {
        Ok(Self::from_json(stored, stored.entity()?.json()))
    }

    fn from_json(Stored { header, .. }: &Stored, copy: &Value) -> Self {
        let texts =
            || copy["data"].as_object().into_iter().flatten().filter_map(|(name, it)| Some((name, it.as_str()?)));
        let named = TITLES.iter().find_map(|word| texts().find(|(name, text)| name.contains(word) && !text.is_empty()));
        let title = copy["name"].as_str().or(named.or_else(|| texts().next()).map(|(_, text)| text));
        let title = title.filter(|title| !title.trim().is_empty()).unwrap_or(header.reference.id());
        let kind = label(header.kind.rsplit(['/', ':']).next().unwrap_or_default());
        Self { reference: header.reference.clone(), kind, title: shortened(title, 80) }
    }
}

/// A user's own list, or the operator's.
#[derive(Clone, Copy)]
struct Shelf {
    name: &'static str,
    path: &'static str,
}

const OWN: Shelf = Shelf { name: "Shared with me", path: "/console/shared" };
const UNNAMED: Shelf = Shelf { name: "Received", path: "/console/received" };

struct Item {
    summary: Summary,
    sender: Option<Person>,
    at: i64,
    workspace: Option<String>,
}

impl Item {
    async fn of(visit: &Visit, arrival: &Arrival, summary: Summary) -> Result<Self> {
        let sender = Person::all(&visit.console, Side::Console, arrival.sender.as_slice()).await?.pop();
        let workspace = match &arrival.workspace {
            Some(id) => Some(visit.console.workspaces.get(id).await?.name),
            None => None,
        };
        Ok(Self { summary, sender, at: arrival.at, workspace })
    }

    fn origin(&self) -> String {
        let from = self.sender.as_ref().map_or(self.summary.reference.host(), |sender| &sender.handle);
        let through = self.workspace.as_ref().map(|name| format!(", for {name}")).unwrap_or_default();
        format!("{} from {from}{through}", self.summary.kind)
    }
}

#[derive(Template)]
#[template(path = "sharing/list.html")]
struct List {
    shelf: Shelf,
    items: Vec<Item>,
    older: Option<String>,
}

async fn list(visit: &Visit, caller: &Caller, shelf: Shelf) -> Page {
    let (page, mut items) = (visit.console.sharing.received(caller, visit.query.window(PAGE_SIZE)).await?, Vec::new());
    for arrival in &page.items {
        items.push(Item::of(visit, arrival, Summary::of(&arrival.stored)?).await?);
    }
    visit.show(shelf.name, shelf.name, &List { shelf, items, older: visit.query.older(page.next) })
}

pub async fn own(visit: Visit) -> Page {
    visit.user()?;
    list(&visit, &visit.caller, OWN).await
}

pub async fn unnamed(Operator(visit): Operator) -> Page {
    list(&visit, &Caller::Administrator, UNNAMED).await
}

struct HandOvers {
    /// Each as its name, and what the button that takes it back sends.
    made: Vec<(String, String)>,
    workspaces: Vec<Workspace>,
}

#[derive(Template)]
#[template(path = "sharing/copy.html")]
struct CopyPage<'a> {
    shelf: Shelf,
    item: Item,
    version: Option<i64>,
    description: String,
    facts: Facts,
    /// For the operator.
    hand_overs: Option<HandOvers>,
    csrf: &'a str,
}

fn reference(text: &str) -> Result<FullReference> {
    text.parse().map_err(|_| Problem::not_found("such shared record or document"))
}

async fn show(visit: &Visit, arrival: Arrival, shelf: Shelf, hand_overs: Option<HandOvers>) -> Page {
    let copy = arrival.stored.entity()?.into_json();
    let item = Item::of(visit, &arrival, Summary::from_json(&arrival.stored, &copy)).await?;
    let description = shortened(copy["description"].as_str().unwrap_or_default(), 2000);
    let page = CopyPage {
        shelf,
        item,
        version: copy["version"].as_i64(),
        description,
        facts: Facts::of(&data_of(&copy)),
        hand_overs,
        csrf: &visit.csrf,
    };
    visit.show(shelf.name, &page.item.summary.title, &page)
}

pub async fn show_own(visit: Visit, At(copy): At<String>) -> Page {
    visit.user()?;
    show(&visit, visit.console.sharing.received_one(&visit.caller, &reference(&copy)?).await?, OWN, None).await
}

pub async fn show_unnamed(Operator(visit): Operator, At(copy): At<String>) -> Page {
    let (console, copy, mut made) = (&visit.console, reference(&copy)?, Vec::new());
    let arrival = console.sharing.received_one(&Caller::Administrator, &copy).await?;
    for destination in console.sharing.hand_overs(&visit.administrator()?, &copy).await? {
        made.push(match destination {
            Destination::User(user) => (format!("@{}", console.directory.username(&reference(&user)?).await?), user),
            Destination::Workspace(id) => (console.workspaces.get(&id).await?.name, id),
        });
    }
    let workspaces = console.workspaces.list(Window::first(MAX_WORKSPACES)).await?.items;
    show(&visit, arrival, UNNAMED, Some(HandOvers { made, workspaces })).await
}

pub async fn dismiss(At(copy): At<String>, form: Submitted) -> Page {
    form.console.sharing.dismiss(&form.caller, reference(&copy)?).await?;
    Ok(onward(OWN.path, "deleted"))
}

pub async fn hand_over(At((copy, action)): At<(String, String)>, form: Submitted) -> Page {
    let (copy, with) = (reference(&copy)?, form.form.get("with").trim().to_owned());
    let is_user = action == "user" || with.contains(':');
    let (to, is_given) =
        (if is_user { Destination::User(with) } else { Destination::Workspace(with) }, action != "back");
    form.console.sharing.hand_over(&form.administrator()?, copy.clone(), to, is_given).await?;
    Ok(onward(&format!("{}/{copy}", UNNAMED.path), if is_given { "handed" } else { "saved" }))
}
