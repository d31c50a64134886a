use serde::Deserialize;
use serde::Serialize;
use serde_json::Value;
use std::borrow::Borrow;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fmt::Display;
use std::hash::Hash;
use std::ops::Deref;
use std::str::FromStr;
use versia_entity as entity;

const _: () = {
    use entity::Address as It;
    fn _fields(It { name, domain }: It) -> (String, entity::Domain,) { (name, domain,) }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn _traits(it: It) -> impl Clone + Debug + Deserialize<'static> + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialOrd + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::AudioContent as It;
    fn _traits(it: It) -> impl Clone + Debug + Deref<Target = entity::ContentFormat> + PartialEq + Send + Sync { it }
};
use entity::Body as _;
const _: () = { fn constant<T: entity::Body>() -> &'static str { T::TYPE } };
const _: &str = entity::CONTENT_TYPE;
const _: () = {
    use entity::Category as It;
    fn _variants(it: It) { match it { It::Microblog => {} It::Forum => {} It::Blog => {} It::Image => {} It::Video => {} It::Audio => {} It::Messaging => {} } }
    fn as_str(a: It) -> &'static str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + Hash + Ord + PartialEq + PartialOrd + Send + Sync { it }
};
const _: () = {
    use entity::Collection as It;
    fn _fields(It { author, total, items }: It) -> (Option<String>, u64, Vec<Value>,) { (author, total, items,) }
    fn from_value(a: Value) -> Result<It, entity::Faults> { It::from_value(a) }
    fn references(a: &It, b: &entity::Domain) -> Vec<entity::FullReference> { It::references(a, b) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Compatibility as It;
    fn _fields(It { versions, extensions }: It) -> (Vec<String>, Vec<String>,) { (versions, extensions,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Content as It;
    fn _fields(It { content, remote, description, size, hash, thumbhash, width, height, fps, duration }: It) -> (String, bool, Option<String>, Option<u64>, Option<String>, Option<String>, Option<u64>, Option<u64>, Option<u64>, Option<f64>,) { (content, remote, description, size, hash, thumbhash, width, height, fps, duration,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::ContentFormat as It;
    fn get<'s>(a: &'s It, b: &str) -> Option<&'s entity::Content> { It::get(a, b) }
    fn iter(a: &It) -> impl Iterator<Item = (&str, &entity::Content)> { It::iter(a) }
    fn _traits(it: It) -> impl Clone + Debug + Default + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Custom as It;
    fn _fields(It { author, group }: It) -> (Option<entity::Reference>, Option<entity::Visibility>,) { (author, group,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Delete as It;
    fn _fields(It { author, deleted, deleted_type }: It) -> (Option<entity::Reference>, entity::Reference, Option<entity::EntityType>,) { (author, deleted, deleted_type,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::Device as It;
    fn _fields(It { name, version, url }: It) -> (String, Option<String>, Option<String>,) { (name, version, url,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Domain as It;
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn from_human(a: &str) -> Result<It, entity::NameError> { It::from_human(a) }
    fn reversed(a: &It) -> String { It::reversed(a) }
    fn ancestors(a: &It) -> impl Iterator<Item = &str> { It::ancestors(a) }
    fn _traits(it: It) -> impl AsRef<str> + Borrow<str> + Clone + Debug + Deref<Target = str> + Deserialize<'static> + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::EmbeddedText as It;
    fn _traits(it: It) -> impl Clone + Debug + Deref<Target = entity::ContentFormat> + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Entity as It;
    fn receive(a: &[u8]) -> Result<It, entity::Faults> { It::receive(a) }
    fn from_value(a: Value) -> Result<It, entity::Faults> { It::from_value(a) }
    fn draft(a: Value, b: &entity::Domain) -> Result<It, entity::Faults> { It::draft(a, b) }
    fn normalize(a: Value) -> Result<It, entity::Faults> { It::normalize(a) }
    fn kind(a: &It) -> &entity::EntityType { It::kind(a) }
    fn id(a: &It) -> Option<&entity::Id> { It::id(a) }
    fn created_at(a: &It) -> &entity::Timestamp { It::created_at(a) }
    fn author(a: &It) -> Option<entity::Reference> { It::author(a) }
    fn get<T: entity::Body>(a: &It) -> Option<&T> { It::get::<T>(a) }
    fn custom(a: &It) -> Option<&entity::Custom> { It::custom(a) }
    fn extension<T: entity::Extension>(a: &It) -> Option<T> { It::extension::<T>(a) }
    fn json(a: &It) -> &Value { It::json(a) }
    fn into_json(a: It) -> Value { It::into_json(a) }
    fn canonical(a: &It) -> String { It::canonical(a) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::EntityType as It;
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn from_path(a: &str) -> Result<It, entity::NameError> { It::from_path(a) }
    fn of<T: entity::Body>() -> It { It::of::<T>() }
    fn is_known(a: &It) -> bool { It::is_known(a) }
    fn is_transient(a: &It) -> bool { It::is_transient(a) }
    fn _traits(it: It) -> impl AsRef<str> + Borrow<str> + Clone + Debug + Deref<Target = str> + Deserialize<'static> + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Serialize + Sync { it }
};
use entity::Extension as _;
const _: () = { fn constant<T: entity::Extension>() -> &'static str { T::NAME } };
const _: () = {
    use entity::ExtensionName as It;
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn _traits(it: It) -> impl AsRef<str> + Borrow<str> + Clone + Debug + Deref<Target = str> + Deserialize<'static> + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::Fault as It;
    fn _fields(It { pointer, detail }: It) -> (String, String,) { (pointer, detail,) }
    fn _traits(it: It) -> impl Clone + Debug + Display + Eq + PartialEq + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::Faults as It;
    fn one(a: impl Into<String>, b: impl Into<String>) -> It { It::one(a, b) }
    fn into_vec(a: It) -> Vec<entity::Fault> { It::into_vec(a) }
    fn _traits(it: It) -> impl Clone + Debug + Deref<Target = [entity::Fault]> + Display + Eq + From<Vec<entity::Fault>> + PartialEq + Send + Serialize + Sync + std::error::Error { it }
};
const _: () = {
    use entity::Field as It;
    fn _fields(It { key, value }: It) -> (entity::TextContent, entity::TextContent,) { (key, value,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Follow as It;
    fn _fields(It { author, followee }: It) -> (entity::Reference, entity::Reference,) { (author, followee,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::FollowAccept as It;
    fn _fields(It { author, follower }: It) -> (entity::Reference, entity::Reference,) { (author, follower,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::FollowReject as It;
    fn _fields(It { author, follower }: It) -> (entity::Reference, entity::Reference,) { (author, follower,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::FullReference as It;
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn new(a: &entity::Domain, b: &entity::Id) -> It { It::new(a, b) }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn host(a: &It) -> &str { It::host(a) }
    fn to_host(a: &It) -> entity::Host { It::to_host(a) }
    fn id(a: &It) -> &str { It::id(a) }
    fn is_on(a: &It, b: &entity::Domain) -> bool { It::is_on(a, b) }
    fn relative_to<'s>(a: &'s It, b: &entity::Domain) -> &'s str { It::relative_to(a, b) }
    fn _traits(it: It) -> impl AsRef<str> + Borrow<str> + Clone + Debug + Deref<Target = str> + Deserialize<'static> + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::Host as It;
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn name(a: &It) -> &str { It::name(a) }
    fn domain(a: &It) -> Option<entity::Domain> { It::domain(a) }
    fn _traits(it: It) -> impl AsRef<str> + Borrow<str> + Clone + Debug + Deref<Target = str> + Deserialize<'static> + Display + Eq + From<&'static entity::Domain> + From<entity::Domain> + FromStr + Hash + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::Id as It;
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn _traits(it: It) -> impl AsRef<str> + Borrow<str> + Clone + Debug + Deref<Target = str> + Deserialize<'static> + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::ImageContent as It;
    fn _traits(it: It) -> impl Clone + Debug + Deref<Target = entity::ContentFormat> + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::InstanceMetadata as It;
    fn _fields(It { name, domain, software, compatibility, public_key, description, logo, banner }: It) -> (String, entity::Domain, entity::Software, entity::Compatibility, entity::PublicKey, Option<String>, Option<entity::ImageContent>, Option<entity::ImageContent>,) { (name, domain, software, compatibility, public_key, description, logo, banner,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::LinkPreview as It;
    fn _fields(It { link, title, description, image, icon }: It) -> (String, String, Option<String>, Option<String>, Option<String>,) { (link, title, description, image, icon,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: &str = entity::MEDIA_TYPE;
const _: () = {
    use entity::NameError as It;
    fn _traits(it: It) -> impl Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error { it }
};
const _: () = {
    use entity::Note as It;
    fn _fields(It { author, attachments, mentions, previews, is_sensitive, content, group, subject, category, device, replies_to, quotes }: It) -> (entity::Reference, Vec<entity::RemoteContent>, Vec<entity::Reference>, Vec<entity::LinkPreview>, bool, Option<entity::EmbeddedText>, Option<entity::Visibility>, Option<String>, Option<entity::Category>, Option<entity::Device>, Option<entity::Reference>, Option<entity::Reference>,) { (author, attachments, mentions, previews, is_sensitive, content, group, subject, category, device, replies_to, quotes,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::PublicKey as It;
    fn _fields(It { algorithm, key }: It) -> (String, String,) { (algorithm, key,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Reference as It;
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn host(a: &It) -> Option<&str> { It::host(a) }
    fn id(a: &It) -> &str { It::id(a) }
    fn resolve(a: &It, b: &entity::Domain) -> entity::FullReference { It::resolve(a, b) }
    fn _traits(it: It) -> impl AsRef<str> + Borrow<str> + Clone + Debug + Deref<Target = str> + Deserialize<'static> + Display + Eq + From<entity::FullReference> + FromStr + Hash + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::RemoteContent as It;
    fn _traits(it: It) -> impl Clone + Debug + Deref<Target = entity::ContentFormat> + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Software as It;
    fn _fields(It { name, version }: It) -> (String, String,) { (name, version,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::TextContent as It;
    fn _traits(it: It) -> impl Clone + Debug + Deref<Target = entity::ContentFormat> + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::Timestamp as It;
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn from_millis(a: i64) -> It { It::from_millis(a) }
    fn now() -> It { It::now() }
    fn millis(a: &It) -> i64 { It::millis(a) }
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn _traits(it: It) -> impl AsRef<str> + Clone + Debug + Deref<Target = str> + Deserialize<'static> + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::Unfollow as It;
    fn _fields(It { author, followee }: It) -> (entity::Reference, entity::Reference,) { (author, followee,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::User as It;
    fn _fields(It { username, fields, manually_approves_followers, indexable, display_name, bio, avatar, header }: It) -> (entity::Username, Vec<entity::Field>, bool, bool, Option<String>, Option<entity::TextContent>, Option<entity::ImageContent>, Option<entity::ImageContent>,) { (username, fields, manually_approves_followers, indexable, display_name, bio, avatar, header,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::Username as It;
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn folded(a: &It) -> String { It::folded(a) }
    fn _traits(it: It) -> impl AsRef<str> + Borrow<str> + Clone + Debug + Deref<Target = str> + Deserialize<'static> + Display + Eq + FromStr + Hash + Ord + PartialEq + PartialEq<&'static str> + PartialEq<str> + PartialOrd + Send + Serialize + Sync { it }
};
const _: () = {
    use entity::Visibility as It;
    fn _variants(it: It) { match it { It::Public => {} It::Followers => {} It::Group(a) => { let _: entity::Reference = a; } } }
    fn parse(a: &str) -> Result<It, entity::NameError> { It::parse(a) }
    fn as_str(a: &It) -> &str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::extensions::custom_emojis::CustomEmoji as It;
    fn _fields(It { name, content }: It) -> (String, entity::ImageContent,) { (name, content,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::extensions::custom_emojis::CustomEmojis as It;
    fn _fields(It { emojis }: It) -> (Vec<entity::extensions::custom_emojis::CustomEmoji>,) { (emojis,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Extension { it }
};
const _: &str = entity::extensions::custom_emojis::NAME;
const _: () = {
    use entity::extensions::delegation::Delegation as It;
    fn _fields(It { delegator, allowed_delegates }: It) -> (Option<entity::Reference>, Option<Vec<entity::Reference>>,) { (delegator, allowed_delegates,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Extension { it }
};
const _: &str = entity::extensions::delegation::NAME;
const _: () = {
    use entity::extensions::groups::Federate as It;
    fn _fields(It { note, group }: It) -> (entity::Reference, entity::Reference,) { (note, group,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::extensions::groups::Group as It;
    fn _fields(It { open, name, description }: It) -> (bool, Option<entity::TextContent>, Option<entity::TextContent>,) { (open, name, description,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: &str = entity::extensions::groups::NAME;
const _: () = {
    use entity::extensions::groups::Subscribe as It;
    fn _fields(It { subscriber, group }: It) -> (entity::Reference, entity::Reference,) { (subscriber, group,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::extensions::groups::SubscribeAccept as It;
    fn _fields(It { subscriber, group }: It) -> (entity::Reference, entity::Reference,) { (subscriber, group,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::extensions::groups::SubscribeReject as It;
    fn _fields(It { subscriber, group }: It) -> (entity::Reference, entity::Reference,) { (subscriber, group,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::extensions::groups::Unsubscribe as It;
    fn _fields(It { subscriber, group }: It) -> (entity::Reference, entity::Reference,) { (subscriber, group,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: usize = entity::extensions::instance_messaging::MAX_MESSAGE_BYTES;
const _: &str = entity::extensions::instance_messaging::NAME;
const _: () = {
    use entity::extensions::interaction_controls::InteractionControls as It;
    fn get<'s>(a: &'s It, b: &str) -> Option<&'s entity::extensions::interaction_controls::Permission> { It::get(a, b) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync + entity::Extension { it }
};
const _: () = {
    use entity::extensions::interaction_controls::InteractionGroup as It;
    fn _variants(it: It) { match it { It::Everyone => {} It::Mentioned => {} It::Followers => {} It::Following => {} It::Mutuals => {} It::Group => {} } }
    fn as_str(a: It) -> &'static str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Eq + Hash + Ord + PartialEq + PartialOrd + Send + Sync { it }
};
const _: &str = entity::extensions::interaction_controls::NAME;
const _: () = {
    use entity::extensions::interaction_controls::Permission as It;
    fn _variants(it: It) { match it { It::Allowed(a) => { let _: Vec<entity::extensions::interaction_controls::InteractionGroup> = a; } It::Disallowed(a) => { let _: Vec<entity::extensions::interaction_controls::InteractionGroup> = a; } } }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::extensions::likes::Dislike as It;
    fn _fields(It { author, disliked }: It) -> (entity::Reference, entity::Reference,) { (author, disliked,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::extensions::likes::Like as It;
    fn _fields(It { author, liked }: It) -> (entity::Reference, entity::Reference,) { (author, liked,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: &str = entity::extensions::likes::NAME;
const _: () = {
    use entity::extensions::migration::Migration as It;
    fn _fields(It { author, destination }: It) -> (entity::Reference, entity::Reference,) { (author, destination,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::extensions::migration::Moved as It;
    fn _fields(It { previous, new }: It) -> (Option<entity::Reference>, Option<entity::Reference>,) { (previous, new,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Extension { it }
};
const _: &str = entity::extensions::migration::NAME;
const _: &str = entity::extensions::polls::NAME;
const _: () = {
    use entity::extensions::polls::Poll as It;
    fn _fields(It { options, votes, multiple_choice, expires_at }: It) -> (Vec<entity::EmbeddedText>, Vec<u64>, bool, Option<entity::Timestamp>,) { (options, votes, multiple_choice, expires_at,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Extension { it }
};
const _: () = {
    use entity::extensions::polls::Vote as It;
    fn _fields(It { author, poll, option }: It) -> (entity::Reference, entity::Reference, u64,) { (author, poll, option,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: &str = entity::extensions::reactions::NAME;
const _: () = {
    use entity::extensions::reactions::Reaction as It;
    fn _fields(It { author, object, content }: It) -> (entity::Reference, entity::Reference, String,) { (author, object, content,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: &str = entity::extensions::reports::NAME;
const _: () = {
    use entity::extensions::reports::Report as It;
    fn _fields(It { reported, tags, author, comment }: It) -> (Vec<entity::Reference>, Vec<String>, Option<entity::Reference>, Option<String>,) { (reported, tags, author, comment,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: &str = entity::extensions::share::NAME;
const _: () = {
    use entity::extensions::share::Share as It;
    fn _fields(It { author, shared }: It) -> (entity::Reference, entity::Reference,) { (author, shared,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Body { it }
};
const _: () = {
    use entity::extensions::vanity::Birthday as It;
    fn _fields(It { year, month, day }: It) -> (Option<i32>, u32, u32,) { (year, month, day,) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Display + Eq + PartialEq + Send + Sync { it }
};
const _: &str = entity::extensions::vanity::NAME;
const _: () = {
    use entity::extensions::vanity::Pronoun as It;
    fn _fields(It { subject, object, dependent_possessive, independent_possessive, reflexive }: It) -> (String, String, String, String, String,) { (subject, object, dependent_possessive, independent_possessive, reflexive,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync { it }
};
const _: () = {
    use entity::extensions::vanity::Vanity as It;
    fn _fields(It { avatar_overlays, avatar_mask, background, audio, pronouns, birthday, location, timezone, aliases }: It) -> (Option<Vec<entity::ImageContent>>, Option<entity::ImageContent>, Option<entity::ImageContent>, Option<entity::AudioContent>, Option<BTreeMap<String, Vec<entity::extensions::vanity::Pronoun>>>, Option<entity::extensions::vanity::Birthday>, Option<String>, Option<String>, Option<Vec<entity::Reference>>,) { (avatar_overlays, avatar_mask, background, audio, pronouns, birthday, location, timezone, aliases,) }
    fn _traits(it: It) -> impl Clone + Debug + PartialEq + Send + Sync + entity::Extension { it }
};
const _: () = {
    use entity::text::DecodeError as It;
    fn _fields(It { line, .. }: It) -> (usize,) { (line,) }
    fn _traits(it: It) -> impl Clone + Debug + Display + Eq + PartialEq + Send + Sync + std::error::Error { it }
};
const _: () = {
    fn extension_names() -> Vec<&'static str> { entity::extension_names() }
};
const _: () = {
    fn canonical(a: &Value) -> String { entity::json::canonical(a) }
    fn check(a: &Value) -> Result<(), entity::Faults> { entity::json::check(a) }
    fn parse_local(a: &[u8]) -> Result<Value, entity::Faults> { entity::json::parse_local(a) }
    fn parse_plain(a: &[u8]) -> Result<Value, entity::Faults> { entity::json::parse_plain(a) }
    fn parse_received(a: &[u8]) -> Result<Value, entity::Faults> { entity::json::parse_received(a) }
    fn pointer_token(a: &str) -> String { entity::json::pointer_token(a) }
};
const _: () = {
    fn decode(a: &[u8]) -> Result<String, entity::text::DecodeError> { entity::text::decode(a) }
};
