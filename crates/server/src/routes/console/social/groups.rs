use askama::Template;
use serde_json::json;
use versia_entity::{Body, EntityType, FullReference, extensions::groups::Group};
use versia_store::{
    edges::{Circle, Place},
    entities::Filter,
};

use super::{compose::Composer, profiles::Roster};
use crate::{
    content::{formatted, source},
    entities::Published,
    problem::Problem,
    routes::console::{
        notes::NoteCard,
        page::{At, PAGE_SIZE, Page, TABLE_SIZE},
        people::{Person, Profile, Side},
        session::{Submitted, Visit, onward},
    },
};

const MAX_OWN_GROUPS: usize = 200;

#[derive(Template, Default)]
#[template(path = "social/group_form.html")]
struct GroupForm {
    /// Empty for a new group.
    reference: String,
    name: String,
    description: String,
    open: bool,
    csrf: String,
}

#[derive(Template)]
#[template(path = "social/groups.html")]
struct Groups {
    own: Vec<Person>,
    others: Vec<Person>,
    older: Option<String>,
    form: GroupForm,
}

pub async fn list(visit: Visit) -> Page {
    let db = visit.node.store.read();
    let circles = db.circles_of(visit.user()?, Place::Pending).await?;
    let own: Vec<_> = circles
        .iter()
        .filter(|it| matches!(it, Circle::Members(_)))
        .map(Circle::owner)
        .take(MAX_OWN_GROUPS)
        .cloned()
        .collect();
    let filter = Filter { kind: Some(EntityType::of::<Group>()), ..Filter::default() };
    let known = db.list_entities(&filter, &visit.viewer(), visit.query.window(TABLE_SIZE)).await?;
    let others = known
        .items
        .iter()
        .filter(|group| !own.contains(&group.header.reference))
        .map(|group| Person::of(Side::Console, group));
    let page = Groups {
        others: others.collect::<Result<_, _>>()?,
        own: Person::visible(&visit.node, Side::Console, &visit.viewer(), &own).await?,
        older: visit.query.older(known.next),
        form: GroupForm { open: true, csrf: visit.csrf.clone(), ..GroupForm::default() },
    };
    visit.show("Groups", "Groups", &page)
}

#[derive(Template)]
#[template(path = "social/group.html")]
struct GroupPage {
    profile: Profile,
    /// `None` for the operator.
    place: Option<Place>,
    composer: Option<Composer>,
    notes: Vec<NoteCard>,
    older: Option<String>,
    /// For its owner: the requests, the members and its settings.
    management: Option<(Roster, Roster, GroupForm)>,
}

pub async fn show(visit: Visit, At(reference): At<FullReference>) -> Page {
    let (node, viewer) = (&visit.node, visit.viewer());
    let stored = node.entities.lookup(&viewer, &EntityType::of::<Group>(), &reference).await?;
    let profile = Profile::of(node, Side::Console, &viewer, &stored).await?;
    let (mut place, mut composer, mut management) = (None, None, None);
    if let Some(user) = visit.caller.user() {
        place = Some(node.store.point().edge(&Circle::Members(reference.clone()), user).await?.place);
        if place >= Some(Place::Inside) {
            composer = Some(Composer::in_group(&visit, &reference).await?);
        }
        if let Some(group) = stored.entity()?.get::<Group>()
            && node.entities.manages(&visit.caller, &reference).await?
        {
            let description = group.description.as_deref().map_or("", source).to_owned();
            let form = GroupForm {
                reference: reference.to_string(),
                name: profile.person.title.clone(),
                description,
                open: group.open,
                csrf: visit.csrf.clone(),
            };
            management = Some((
                Roster::of(&visit, &reference, "subscription_requests").await?,
                Roster::of(&visit, &reference, "members").await?,
                form,
            ));
        }
    }
    let notes = node.store.read().listed_timeline(&reference, "notes", &viewer, visit.query.window(PAGE_SIZE)).await?;
    let (title, older) = (profile.person.title.clone(), visit.query.older(notes.next));
    visit.show(
        "Groups",
        &title,
        &GroupPage { profile, place, composer, notes: visit.cards().of(&notes.items).await?, older, management },
    )
}

pub async fn save(form: Submitted) -> Page {
    let (node, fields, _) = (&form.node, &form.form, form.user()?);
    let edited = match fields.filled("group") {
        Some(_) => {
            Some(node.entities.lookup(&form.viewer(), &EntityType::of::<Group>(), &fields.parsed("group")?).await?)
        }
        None => None,
    };
    let mut group = edited
        .as_ref()
        .map_or(Ok(json!({ "type": Group::TYPE })), |stored| stored.entity().map(versia_entity::Entity::into_json))?;
    let name = fields.filled("name").ok_or_else(|| Problem::invalid("/name", "give the group a name"))?;
    group["name"] = json!({ "text/plain": { "content": name } });
    group["description"] = formatted(fields.get("description"), |_| None)?;
    group["open"] = fields.filled("open").is_some().into();
    let stored = match edited {
        Some(stored) => node.entities.edit(&form.caller, &stored, group, Default::default()).await?,
        None => match form.publish(group).await? {
            Published::Stored(stored) => stored,
            Published::Transient(_) => return Err(Problem::internal("a group was not stored").into()),
        },
    };
    Ok(onward(&Side::Console.link(Group::TYPE, &stored.header.reference), "saved"))
}
