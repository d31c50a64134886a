use serde::Deserialize;
use serde::Serialize;
use std::collections::BTreeSet;
use std::collections::HashMap;
use std::fmt::Debug;
use std::fmt::Display;
use std::hash::Hash;
use std::io::BufRead;
use std::io::Write;
use std::ops::Deref;
use std::path::Path;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::atomic::AtomicU64;
use tokio::sync::watch::Receiver;
use versia_entity as entity;
use versia_records as records;
use versia_store as store;

const _: () = {
    use store::Db as It;
    async fn deliveries(a: &It, b: &store::deliveries::Filter, c: store::page::Window) -> store::Result<store::page::Page<store::deliveries::Delivery>> { It::deliveries(a, b, c).await }
    async fn queue_depth(a: &It) -> store::Result<u64> { It::queue_depth(a).await }
    async fn payload_body(a: &It, b: i64) -> store::Result<Option<Vec<u8>>> { It::payload_body(a, b).await }
    async fn vault_key(a: &It, b: &entity::FullReference) -> store::Result<Option<Vec<u8>>> { It::vault_key(a, b).await }
    async fn documents(a: &It, b: &entity::FullReference, c: store::documents::Selection<'_>, d: bool) -> store::Result<Vec<store::documents::Row>> { It::documents(a, b, c, d).await }
    async fn document_bytes(a: &It, b: &entity::FullReference, c: store::documents::Selection<'_>) -> store::Result<u64> { It::document_bytes(a, b, c).await }
    async fn document_count(a: &It, b: &entity::FullReference) -> store::Result<u64> { It::document_count(a, b).await }
    async fn edge(a: &It, b: &store::edges::Circle, c: &entity::FullReference) -> store::Result<store::edges::Edge> { It::edge(a, b, c).await }
    async fn is_inside(a: &It, b: &store::edges::Circle, c: &entity::FullReference) -> store::Result<bool> { It::is_inside(a, b, c).await }
    async fn is_open(a: &It, b: &store::edges::Circle) -> store::Result<bool> { It::is_open(a, b).await }
    async fn has_interest(a: &It, b: &store::edges::Circle, c: &entity::Domain) -> store::Result<bool> { It::has_interest(a, b, c).await }
    async fn members_on(a: &It, b: &store::edges::Circle, c: &entity::Domain, d: store::edges::Place, e: usize) -> store::Result<Vec<entity::FullReference>> { It::members_on(a, b, c, d, e).await }
    async fn circle_hosts(a: &It, b: &store::edges::Circle) -> store::Result<BTreeSet<entity::Host>> { It::circle_hosts(a, b).await }
    async fn circles_of(a: &It, b: &entity::FullReference, c: store::edges::Place) -> store::Result<Vec<store::edges::Circle>> { It::circles_of(a, b, c).await }
    async fn entity(a: &It, b: &entity::FullReference, c: &store::sight::Viewer) -> store::Result<Option<store::entities::Stored>> { It::entity(a, b, c).await }
    async fn entities(a: &It, b: &[entity::FullReference], c: &store::sight::Viewer) -> store::Result<Vec<store::entities::Stored>> { It::entities(a, b, c).await }
    async fn list_entities(a: &It, b: &store::entities::Filter, c: &store::sight::Viewer, d: store::page::Window) -> store::Result<store::page::Page<store::entities::Stored>> { It::list_entities(a, b, c, d).await }
    async fn grantees(a: &It, b: &entity::FullReference) -> store::Result<Vec<String>> { It::grantees(a, b).await }
    async fn last_event(a: &It) -> store::Result<i64> { It::last_event(a).await }
    async fn first_event(a: &It) -> store::Result<Option<i64>> { It::first_event(a).await }
    async fn events(a: &It, b: &store::sight::Viewer, c: i64, d: i64) -> store::Result<Vec<store::events::Event>> { It::events(a, b, c, d).await }
    async fn circumstances(a: &It, b: Option<&entity::FullReference>, c: Option<&entity::FullReference>) -> store::Result<store::entities::Circumstances> { It::circumstances(a, b, c).await }
    async fn due_jobs(a: &It, b: i64, c: &[String], d: usize) -> store::Result<Vec<store::jobs::Job>> { It::due_jobs(a, b, c, d).await }
    async fn waiting_jobs(a: &It) -> store::Result<u64> { It::waiting_jobs(a).await }
    async fn has_unclaimed_lane(a: &It, b: i64, c: bool) -> store::Result<bool> { It::has_unclaimed_lane(a, b, c).await }
    async fn lane(a: &It, b: &str) -> store::Result<Option<store::lanes::Lane>> { It::lane(a, b).await }
    async fn ready_deliveries(a: &It, b: &str, c: i64, d: usize) -> store::Result<Vec<store::lanes::Ready>> { It::ready_deliveries(a, b, c, d).await }
    async fn failing_peers(a: &It, b: usize) -> store::Result<Vec<String>> { It::failing_peers(a, b).await }
    async fn collection(a: &It, b: &str, c: &str, d: &store::sight::Viewer, e: u64, f: usize) -> store::Result<(Vec<entity::FullReference>, u64)> { It::collection(a, b, c, d, e, f).await }
    async fn collection_total(a: &It, b: &str, c: &str, d: &store::sight::Viewer) -> store::Result<u64> { It::collection_total(a, b, c, d).await }
    async fn totals(a: &It, b: &[entity::FullReference], c: &store::sight::Viewer) -> store::Result<HashMap<(String, String), u64>> { It::totals(a, b, c).await }
    async fn groups_in_collection(a: &It, b: &str, c: &str, d: usize) -> store::Result<Vec<store::edges::Circle>> { It::groups_in_collection(a, b, c, d).await }
    async fn is_listed(a: &It, b: &str, c: &str, d: &str) -> store::Result<bool> { It::is_listed(a, b, c, d).await }
    async fn policies(a: &It) -> store::Result<Vec<store::moderation::Policy>> { It::policies(a).await }
    async fn is_suspended(a: &It, b: &entity::FullReference) -> store::Result<bool> { It::is_suspended(a, b).await }
    async fn suspensions(a: &It, b: &str, c: usize) -> store::Result<Vec<store::moderation::Suspension>> { It::suspensions(a, b, c).await }
    async fn instance(a: &It, b: &str) -> store::Result<Option<store::peers::Instance>> { It::instance(a, b).await }
    async fn peers(a: &It, b: &str, c: &str, d: usize) -> store::Result<Vec<store::peers::Peer>> { It::peers(a, b, c, d).await }
    async fn peer_counts(a: &It, b: i64) -> store::Result<[u64; 3]> { It::peer_counts(a, b).await }
    async fn recipients(a: &It, b: &entity::FullReference) -> store::Result<BTreeSet<entity::Host>> { It::recipients(a, b).await }
    async fn is_recipient(a: &It, b: &entity::FullReference, c: &str) -> store::Result<bool> { It::is_recipient(a, b, c).await }
    async fn find_records(a: &It, b: i64, c: &records::Query, d: usize) -> store::Result<(Vec<Vec<u8>>, Option<records::Position>)> { It::find_records(a, b, c, d).await }
    async fn space(a: &It, b: &str, c: &str) -> store::Result<Option<i64>> { It::space(a, b, c).await }
    async fn spaces_of(a: &It, b: &str) -> store::Result<Vec<i64>> { It::spaces_of(a, b).await }
    async fn record_in(a: &It, b: i64, c: &str) -> store::Result<Option<store::records::StoredRecord>> { It::record_in(a, b, c).await }
    async fn records_in(a: &It, b: i64, c: bool, d: store::page::Window) -> store::Result<store::page::Page<store::records::StoredRecord>> { It::records_in(a, b, c, d).await }
    async fn history(a: &It, b: i64, c: store::page::Window) -> store::Result<store::page::Page<store::records::Revision>> { It::history(a, b, c).await }
    async fn record_version(a: &It, b: i64, c: i64) -> store::Result<Option<Vec<u8>>> { It::record_version(a, b, c).await }
    async fn reports(a: &It, b: Option<bool>, c: store::page::Window) -> store::Result<store::page::Page<store::reports::Report>> { It::reports(a, b, c).await }
    async fn open_reports(a: &It, b: Option<&str>) -> store::Result<u64> { It::open_reports(a, b).await }
    async fn messages(a: &It, b: store::page::Window) -> store::Result<store::page::Page<store::reports::Message>> { It::messages(a, b).await }
    async fn refusals(a: &It, b: store::page::Window) -> store::Result<store::page::Page<store::reports::Refusal>> { It::refusals(a, b).await }
    async fn entities_of_domain(a: &It, b: &entity::Domain, c: usize) -> store::Result<Vec<store::entities::Stored>> { It::entities_of_domain(a, b, c).await }
    async fn peers_under(a: &It, b: &entity::Domain) -> store::Result<Vec<entity::Domain>> { It::peers_under(a, b).await }
    async fn samples(a: &It, b: i64) -> store::Result<Vec<store::samples::Sample>> { It::samples(a, b).await }
    async fn session(a: &It, b: &str, c: bool, d: i64) -> store::Result<Option<store::sessions::Model>> { It::session(a, b, c, d).await }
    async fn setting(a: &It, b: &str) -> store::Result<Option<String>> { It::setting(a, b).await }
    async fn revision(a: &It) -> store::Result<i64> { It::revision(a).await }
    async fn claim(a: &It, b: &store::slots::Slot) -> store::Result<Option<store::slots::Claim>> { It::claim(a, b).await }
    async fn holders(a: &It, b: &str, c: &str, d: usize) -> store::Result<Vec<entity::FullReference>> { It::holders(a, b, c, d).await }
    async fn held_by(a: &It, b: &entity::FullReference, c: &[entity::FullReference]) -> store::Result<Vec<store::entities::Stored>> { It::held_by(a, b, c).await }
    async fn holder(a: &It, b: &store::slots::Slot) -> store::Result<Option<entity::FullReference>> { It::holder(a, b).await }
    async fn public_timeline(a: &It, b: store::page::Window) -> store::Result<store::page::Page<store::entities::Stored>> { It::public_timeline(a, b).await }
    async fn listed_timeline(a: &It, b: &entity::FullReference, c: &str, d: &store::sight::Viewer, e: store::page::Window) -> store::Result<store::page::Page<store::entities::Stored>> { It::listed_timeline(a, b, c, d, e).await }
    async fn home_timeline(a: &It, b: &entity::FullReference, c: store::page::Window) -> store::Result<store::page::Page<store::entities::Stored>> { It::home_timeline(a, b, c).await }
    async fn token(a: &It, b: &str) -> store::Result<Option<store::tokens::Model>> { It::token(a, b).await }
    async fn tokens(a: &It) -> store::Result<Vec<store::tokens::Model>> { It::tokens(a).await }
    async fn deleters(a: &It, b: &entity::FullReference) -> store::Result<Vec<Option<entity::FullReference>>> { It::deleters(a, b).await }
    async fn is_deleted(a: &It, b: &entity::FullReference) -> store::Result<bool> { It::is_deleted(a, b).await }
    async fn notes_by(a: &It, b: &entity::FullReference, c: &store::sight::Viewer, d: u64, e: usize) -> store::Result<(Vec<store::entities::Stored>, u64)> { It::notes_by(a, b, c, d, e).await }
    async fn definition_versions(a: &It, b: &str, c: usize) -> store::Result<Vec<store::workspaces::StoredDefinition>> { It::definition_versions(a, b, c).await }
    async fn definitions(a: &It, b: store::page::Window) -> store::Result<store::page::Page<store::workspaces::StoredDefinition>> { It::definitions(a, b).await }
    async fn workspace(a: &It, b: &str) -> store::Result<Option<store::workspaces::Workspace>> { It::workspace(a, b).await }
    async fn workspaces(a: &It, b: store::page::Window) -> store::Result<store::page::Page<store::workspaces::Workspace>> { It::workspaces(a, b).await }
    async fn has_tenant(a: &It, b: &str) -> store::Result<bool> { It::has_tenant(a, b).await }
    async fn membership(a: &It, b: &str, c: &entity::FullReference) -> store::Result<Option<store::workspaces::Membership>> { It::membership(a, b, c).await }
    async fn memberships(a: &It, b: &entity::FullReference, c: usize) -> store::Result<Vec<store::workspaces::Membership>> { It::memberships(a, b, c).await }
    async fn members(a: &It, b: &str, c: &str, d: usize) -> store::Result<Vec<store::workspaces::Membership>> { It::members(a, b, c, d).await }
    fn _traits(it: It) -> impl Send + Sync { it }
};
const _: () = {
    use store::Error as It;
    fn _variants(it: It) { match it { It::Database(a) => { let _: String = a; } It::NewerRelease(a) => { let _: String = a; } It::NotMigrated => {} It::File(a) => { let _: String = a; } It::Damaged(a) => { let _: String = a; } } }
    fn _traits(it: It) -> impl Clone + Debug + Display + From<entity::NameError> + Send + Sync + std::error::Error { it }
};
const _: () = {
    use store::Location as It;
    fn _variants(it: It) { match it { It::Sqlite(a) => { let _: PathBuf = a; } It::Postgres(a) => { let _: String = a; } } }
    fn _traits(it: It) -> impl Clone + Send + Sync { it }
};
const _: () = { fn alias<T, E>(it: store::Result<T, E>) -> Result<T, E> { it } };
const _: () = {
    use store::Signal as It;
    fn _variants(it: It) { match it { It::Deliveries => {} It::Jobs => {} It::Events => {} } }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    use store::Statistics as It;
    fn _fields(It { commits, writes, statements }: It) -> (AtomicU64, AtomicU64, AtomicU64,) { (commits, writes, statements,) }
    fn _traits(it: It) -> impl Debug + Default + Send + Sync { it }
};
const _: () = {
    use store::Store as It;
    async fn open(a: &store::Location) -> store::Result<It> { It::open(a).await }
    async fn open_unchanged(a: &store::Location) -> store::Result<It> { It::open_unchanged(a).await }
    fn read(a: &It) -> &store::Db { It::read(a) }
    fn point(a: &It) -> &store::Db { It::point(a) }
    async fn write<T, E>(a: &It, b: impl AsyncFn(&store::Tx) -> store::Result<T, E> + Send + 'static) -> store::Result<T, E> where T: Send + 'static, E: From<store::Error> + Send + 'static { It::write::<T, E>(a, b).await }
    async fn write_about<T, E>(a: &It, b: Option<store::Subject>, c: impl AsyncFn(&store::Tx) -> store::Result<T, E> + Send + 'static) -> store::Result<T, E> where T: Send + 'static, E: From<store::Error> + Send + 'static { It::write_about::<T, E>(a, b, c).await }
    async fn write_unhurried<T, E>(a: &It, b: impl AsyncFn(&store::Tx) -> store::Result<T, E> + Send + 'static) -> store::Result<T, E> where T: Send + 'static, E: From<store::Error> + Send + 'static { It::write_unhurried::<T, E>(a, b).await }
    fn watch(a: &It, b: store::Signal) -> Receiver<()> { It::watch(a, b) }
    fn raise(a: &It, b: store::Signal) { It::raise(a, b) }
    async fn flush_log(a: &It) -> store::Result<()> { It::flush_log(a).await }
    fn statistics(a: &It) -> &store::Statistics { It::statistics(a) }
    async fn sweep(a: &It, b: store::retention::Sweep, c: i64) -> store::Result<bool> { It::sweep(a, b, c).await }
    async fn prune_remote(a: &It, b: &entity::Domain, c: i64, d: Option<store::page::Cursor>) -> store::Result<Option<store::page::Cursor>> { It::prune_remote(a, b, c, d).await }
    async fn export(a: &It, b: &str, c: impl Write, d: impl Fn(u64, u64)) -> store::Result<u64> { It::export(a, b, c, d).await }
    async fn copy_sqlite(a: &It, b: &Path) -> store::Result<()> { It::copy_sqlite(a, b).await }
    async fn check_sqlite(a: &It) -> store::Result<()> { It::check_sqlite(a).await }
    fn _traits(it: It) -> impl Clone + Send + Sync { it }
};
const _: () = { fn alias(it: store::Subject) -> (entity::FullReference, Option<entity::FullReference>) { it } };
const _: () = {
    use store::Tx as It;
    async fn enqueue(a: &It, b: store::deliveries::Payload<'_>, c: &BTreeSet<entity::Host>, d: i64) -> store::Result<()> { It::enqueue(a, b, c, d).await }
    async fn retry_peer(a: &It, b: &entity::Host, c: i64) -> store::Result<u64> { It::retry_peer(a, b, c).await }
    async fn drop_spent_bodies(a: &It, b: &[i64]) -> store::Result<()> { It::drop_spent_bodies(a, b).await }
    async fn add_vault(a: &It, b: &entity::FullReference, c: &[u8]) -> store::Result<()> { It::add_vault(a, b, c).await }
    async fn add_document(a: &It, b: &entity::FullReference, c: &str, d: &store::documents::Row) -> store::Result<bool> { It::add_document(a, b, c, d).await }
    async fn add_document_version(a: &It, b: &store::documents::Row) -> store::Result<()> { It::add_document_version(a, b).await }
    async fn remove_document(a: &It, b: &entity::FullReference, c: &str) -> store::Result<bool> { It::remove_document(a, b, c).await }
    async fn remove_vault(a: &It, b: &entity::FullReference) -> store::Result<Vec<String>> { It::remove_vault(a, b).await }
    async fn set_edge(a: &It, b: &store::edges::Circle, c: &entity::FullReference, d: store::edges::Edge, e: i64) -> store::Result<()> { It::set_edge(a, b, c, d, e).await }
    async fn set_open(a: &It, b: &store::edges::Circle, c: bool) -> store::Result<()> { It::set_open(a, b, c).await }
    async fn belongings(a: &It, b: &entity::FullReference, c: usize) -> store::Result<Vec<store::entities::Stored>> { It::belongings(a, b, c).await }
    async fn insert_entity(a: &It, b: &store::entities::Header, c: &[u8], d: i64) -> store::Result<i64> { It::insert_entity(a, b, c, d).await }
    async fn append_entity(a: &It, b: &store::entities::Header, c: &[u8], d: i64) -> store::Result<()> { It::append_entity(a, b, c, d).await }
    async fn update_entity(a: &It, b: &store::entities::Header, c: &[u8], d: i64) -> store::Result<()> { It::update_entity(a, b, c, d).await }
    async fn confirm_entity(a: &It, b: &entity::FullReference, c: i64, d: i64) -> store::Result<()> { It::confirm_entity(a, b, c, d).await }
    async fn delete_entity(a: &It, b: &entity::FullReference) -> store::Result<()> { It::delete_entity(a, b).await }
    async fn set_grants(a: &It, b: &entity::FullReference, c: impl Iterator<Item = &str>) -> store::Result<()> { It::set_grants(a, b, c).await }
    async fn rescope(a: &It, b: &entity::FullReference, c: &store::sight::Scope) -> store::Result<()> { It::rescope(a, b, c).await }
    fn record(a: &It, b: store::events::NewEvent<'_>, c: i64) { It::record(a, b, c) }
    async fn circumstances(a: &It, b: Option<&entity::FullReference>, c: Option<&entity::FullReference>) -> store::Result<store::entities::Circumstances> { It::circumstances(a, b, c).await }
    async fn queue_once(a: &It, b: &store::jobs::Job, c: i64) -> store::Result<()> { It::queue_once(a, b, c).await }
    async fn queue_again(a: &It, b: &store::jobs::Job, c: i64) -> store::Result<()> { It::queue_again(a, b, c).await }
    async fn lease_job(a: &It, b: &store::jobs::Job, c: i64, d: i64) -> store::Result<bool> { It::lease_job(a, b, c, d).await }
    async fn finish_job(a: &It, b: &store::jobs::Job) -> store::Result<()> { It::finish_job(a, b).await }
    async fn postpone_job(a: &It, b: &store::jobs::Job, c: Option<i64>, d: i64) -> store::Result<()> { It::postpone_job(a, b, c, d).await }
    async fn lease_lanes(a: &It, b: i64, c: i64, d: i64, e: bool, f: usize) -> store::Result<Vec<store::lanes::Lane>> { It::lease_lanes(a, b, c, d, e, f).await }
    async fn renew_leases(a: &It, b: &[store::lanes::Lane], c: i64) -> store::Result<()> { It::renew_leases(a, b, c).await }
    async fn release_lane(a: &It, b: i64, c: &store::lanes::Lane, d: Option<i64>, e: i64) -> store::Result<()> { It::release_lane(a, b, c, d, e).await }
    async fn record_attempts(a: &It, b: &[store::lanes::Attempt]) -> store::Result<()> { It::record_attempts(a, b).await }
    async fn record_health(a: &It, b: &store::lanes::Lane, c: Option<&str>, d: i64) -> store::Result<()> { It::record_health(a, b, c, d).await }
    async fn end_backoff(a: &It, b: &str, c: i64) -> store::Result<()> { It::end_backoff(a, b, c).await }
    async fn drop_queued(a: &It, b: &str, c: i64) -> store::Result<()> { It::drop_queued(a, b, c).await }
    async fn list(a: &It, b: &store::listings::Listing, c: &store::listings::Source<'_>) -> store::Result<()> { It::list(a, b, c).await }
    async fn unlist(a: &It, b: &str) -> store::Result<()> { It::unlist(a, b).await }
    async fn put_policy(a: &It, b: &store::moderation::Policy, c: i64) -> store::Result<()> { It::put_policy(a, b, c).await }
    async fn delete_policy(a: &It, b: &entity::Domain) -> store::Result<()> { It::delete_policy(a, b).await }
    async fn apply_standings(a: &It, b: impl Fn(&str) -> store::moderation::Standing, c: i64) -> store::Result<()> { It::apply_standings(a, b, c).await }
    async fn suspend(a: &It, b: &entity::FullReference, c: &str, d: i64) -> store::Result<()> { It::suspend(a, b, c, d).await }
    async fn unsuspend(a: &It, b: &entity::FullReference) -> store::Result<()> { It::unsuspend(a, b).await }
    async fn put_instance(a: &It, b: &store::peers::Instance, c: store::moderation::Standing) -> store::Result<()> { It::put_instance(a, b, c).await }
    async fn add_recipients(a: &It, b: &entity::FullReference, c: &BTreeSet<entity::Host>) -> store::Result<()> { It::add_recipients(a, b, c).await }
    async fn add_space(a: &It, b: &str, c: &str) -> store::Result<i64> { It::add_space(a, b, c).await }
    async fn insert_record(a: &It, b: i64, c: &str, d: &[u8], e: &records::Index) -> store::Result<i64> { It::insert_record(a, b, c, d, e).await }
    async fn update_record(a: &It, b: &store::records::StoredRecord, c: &records::Index) -> store::Result<()> { It::update_record(a, b, c).await }
    async fn append_history(a: &It, b: i64, c: &store::records::Revision) -> store::Result<()> { It::append_history(a, b, c).await }
    async fn erase_in_history(a: &It, b: &store::records::Revision) -> store::Result<()> { It::erase_in_history(a, b).await }
    async fn add_report(a: &It, b: &str, c: &str, d: &[u8], e: i64) -> store::Result<Option<i64>> { It::add_report(a, b, c, d, e).await }
    async fn resolve_report(a: &It, b: i64, c: bool) -> store::Result<Option<store::reports::Report>> { It::resolve_report(a, b, c).await }
    async fn add_message(a: &It, b: &str, c: i64) -> store::Result<()> { It::add_message(a, b, c).await }
    async fn add_refusals(a: &It, b: &[store::reports::Refusal]) -> store::Result<()> { It::add_refusals(a, b).await }
    async fn forget_entity(a: &It, b: &entity::FullReference) -> store::Result<()> { It::forget_entity(a, b).await }
    async fn delete_edges_of_domain(a: &It, b: &entity::Domain, c: usize) -> store::Result<usize> { It::delete_edges_of_domain(a, b, c).await }
    async fn add_sample(a: &It, b: store::samples::Sample, c: i64) -> store::Result<()> { It::add_sample(a, b, c).await }
    async fn add_session(a: &It, b: store::sessions::Model, c: i64) -> store::Result<()> { It::add_session(a, b, c).await }
    async fn end_session(a: &It, b: &str) -> store::Result<()> { It::end_session(a, b).await }
    async fn end_sessions_of(a: &It, b: &entity::FullReference) -> store::Result<()> { It::end_sessions_of(a, b).await }
    async fn put_setting(a: &It, b: &str, c: &str) -> store::Result<()> { It::put_setting(a, b, c).await }
    async fn raise_revision(a: &It) -> store::Result<()> { It::raise_revision(a).await }
    async fn fill_slot(a: &It, b: &store::slots::Slot, c: &entity::FullReference, d: i64) -> store::Result<()> { It::fill_slot(a, b, c, d).await }
    async fn free_slot(a: &It, b: &store::slots::Slot, c: &entity::FullReference) -> store::Result<()> { It::free_slot(a, b, c).await }
    async fn add_token(a: &It, b: &str, c: Option<&entity::FullReference>, d: &str, e: i64) -> store::Result<store::tokens::Model> { It::add_token(a, b, c, d, e).await }
    async fn revoke_token(a: &It, b: i64) -> store::Result<bool> { It::revoke_token(a, b).await }
    async fn revoke_tokens_of(a: &It, b: &entity::FullReference) -> store::Result<()> { It::revoke_tokens_of(a, b).await }
    async fn add_tombstone(a: &It, b: &entity::FullReference, c: Option<&entity::FullReference>, d: i64) -> store::Result<()> { It::add_tombstone(a, b, c, d).await }
    async fn remove_tombstones(a: &It, b: &entity::FullReference) -> store::Result<()> { It::remove_tombstones(a, b).await }
    async fn import(a: &It, b: &str, c: impl BufRead) -> store::Result<u64> { It::import(a, b, c).await }
    async fn file_works(a: &It) -> store::Result<()> { It::file_works(a).await }
    async fn add_definition(a: &It, b: &str, c: &[u8], d: i64) -> store::Result<()> { It::add_definition(a, b, c, d).await }
    async fn add_workspace(a: &It, b: &str, c: &str, d: &str) -> store::Result<()> { It::add_workspace(a, b, c, d).await }
    async fn put_member(a: &It, b: &str, c: &entity::FullReference, d: &str, e: &[String]) -> store::Result<()> { It::put_member(a, b, c, d, e).await }
    async fn remove_member(a: &It, b: Option<&str>, c: &entity::FullReference) -> store::Result<()> { It::remove_member(a, b, c).await }
    fn _traits(it: It) -> impl Deref<Target = store::Db> { it }
};
const _: () = {
    use store::deliveries::Delivery as It;
    fn _fields(It { id, domain, kind, reference, attempts, queued_at, due_at, last_status, last_error, .. }: It) -> (i64, String, String, String, i64, i64, i64, Option<i64>, Option<String>,) { (id, domain, kind, reference, attempts, queued_at, due_at, last_status, last_error,) }
    fn state(a: &It) -> store::deliveries::State { It::state(a) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::deliveries::Filter as It;
    fn _fields(It { domain, reference, state }: It) -> (Option<entity::Host>, Option<entity::FullReference>, Option<store::deliveries::State>,) { (domain, reference, state,) }
    fn _traits(it: It) -> impl Clone + Debug + Default + Send + Sync { it }
};
const _: () = {
    use store::deliveries::Payload as It;
    fn _fields<'a>(It { kind, reference, sequence, body }: It<'a>) -> (&'a str, &'a entity::FullReference, &'a str, &'a [u8],) { (kind, reference, sequence, body,) }
    fn _traits(it: It<'static>) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    use store::deliveries::State as It;
    fn _variants(it: It) { match it { It::Queued => {} It::Delivered => {} It::Failed => {} } }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Deserialize<'static> + Eq + PartialEq + Send + Serialize + Sync { it }
};
const _: () = {
    use store::documents::Row as It;
    fn _fields(It { id, version, at, name, description, unique_per_vault, schema_ref, document_schema, sealed }: It) -> (String, i64, i64, Vec<u8>, Option<Vec<u8>>, bool, Option<String>, Option<Vec<u8>>, Option<Vec<u8>>,) { (id, version, at, name, description, unique_per_vault, schema_ref, document_schema, sealed,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::documents::Selection as It;
    fn _variants<'a>(it: It<'a>) { match it { It::Latest => {} It::Versions(a) => { let _: &'a str = a; } It::One(a, b) => { let _: &'a str = a; let _: Option<i64> = b; } } }
    fn _traits(it: It<'static>) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    use store::edges::Circle as It;
    fn _variants(it: It) { match it { It::Followers(a) => { let _: entity::FullReference = a; } It::Members(a) => { let _: entity::FullReference = a; } } }
    fn owner(a: &It) -> &entity::FullReference { It::owner(a) }
    fn collections(a: &It) -> [&'static str; 3] { It::collections(a) }
    fn pair(a: &It, b: &entity::FullReference) -> String { It::pair(a, b) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + Hash + PartialEq + Send + Sync { it }
};
const _: () = {
    use store::edges::Edge as It;
    fn _fields(It { place, wanted, requested_at, accepted, answered_at }: It) -> (store::edges::Place, bool, i64, bool, i64,) { (place, wanted, requested_at, accepted, answered_at,) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use store::edges::Place as It;
    fn _variants(it: It) { match it { It::Outside => {} It::Pending => {} It::Inside => {} It::Unlisted => {} } }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Default + Eq + Ord + PartialEq + PartialOrd + Send + Sync { it }
};
const _: () = {
    use store::entities::Circumstances as It;
    fn _fields(It { stored, has_tombstone, has_dependents, actor_checked_at, actor_deleted, actor_suspended }: It) -> (bool, bool, bool, Option<i64>, bool, bool,) { (stored, has_tombstone, has_dependents, actor_checked_at, actor_deleted, actor_suspended,) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Default + Send + Sync { it }
};
const _: () = {
    use store::entities::Filter as It;
    fn _fields(It { kind, author, domain }: It) -> (Option<entity::EntityType>, Option<entity::FullReference>, Option<entity::Domain>,) { (kind, author, domain,) }
    fn _traits(it: It) -> impl Clone + Debug + Default + Send + Sync { it }
};
const _: () = {
    use store::entities::Header as It;
    fn _fields(It { reference, kind, author, parent, guard, scope, sort_at, signed_at }: It) -> (entity::FullReference, entity::EntityType, Option<entity::FullReference>, Option<entity::FullReference>, Option<entity::FullReference>, store::sight::Scope, i64, i64,) { (reference, kind, author, parent, guard, scope, sort_at, signed_at,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::entities::Stored as It;
    fn _fields(It { seq, header, body }: It) -> (i64, store::entities::Header, Vec<u8>,) { (seq, header, body,) }
    fn entity(a: &It) -> store::Result<entity::Entity> { It::entity(a) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::events::Event as It;
    fn _fields(It { id, name, kind, reference, detail, .. }: It) -> (i64, String, String, String, Option<String>,) { (id, name, kind, reference, detail,) }
    fn is_about_record(a: &It) -> bool { It::is_about_record(a) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::events::NewEvent as It;
    fn _fields<'a>(It { name, kind, reference, author, guard, scope, detail }: It<'a>) -> (&'a str, &'a str, &'a entity::FullReference, Option<&'a entity::FullReference>, Option<&'a entity::FullReference>, &'a store::sight::Scope, Option<String>,) { (name, kind, reference, author, guard, scope, detail,) }
    fn about<'a>(a: &'a str, b: &'a store::entities::Header) -> It<'a> { It::about(a, b) }
    fn private<'a>(a: &'a str, b: &'a str, c: &'a entity::FullReference, d: Option<&'a entity::FullReference>) -> It<'a> { It::private(a, b, c, d) }
    fn _traits(it: It<'static>) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::jobs::Job as It;
    fn _fields(It { task, subject, detail, domain, budget, attempts, revision }: It) -> (String, String, String, String, i64, i64, i64,) { (task, subject, detail, domain, budget, attempts, revision,) }
    fn _traits(it: It) -> impl Clone + Debug + Default + Send + Sync { it }
};
const _: () = {
    use store::lanes::Attempt as It;
    fn _fields(It { id, payload, state, due_at, refused_since, status, error }: It) -> (i64, i64, store::deliveries::State, i64, Option<i64>, Option<i64>, Option<String>,) { (id, payload, state, due_at, refused_since, status, error,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::lanes::Lane as It;
    fn _fields(It { domain, lease_owner, failures, backoff_until, hold_until }: It) -> (String, i64, i64, i64, i64,) { (domain, lease_owner, failures, backoff_until, hold_until,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::lanes::Ready as It;
    fn _fields(It { id, payload, attempts, queued_at, refused_since }: It) -> (i64, i64, i64, i64, Option<i64>,) { (id, payload, attempts, queued_at, refused_since,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::listings::Listing as It;
    fn _fields(It { owner, name, item, scope, guard }: It) -> (String, String, entity::FullReference, store::sight::Scope, Option<entity::FullReference>,) { (owner, name, item, scope, guard,) }
    fn public(a: impl ToString, b: impl Into<String>, c: &entity::FullReference) -> It { It::public(a, b, c) }
    fn guarded(a: impl ToString, b: impl Into<String>, c: &entity::FullReference, d: &store::sight::Scope) -> It { It::guarded(a, b, c, d) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::listings::Source as It;
    fn entity<'a>(a: &'a store::entities::Header, b: i64) -> It<'a> { It::entity(a, b) }
    fn user<'a>(a: &'a str, b: &'a entity::FullReference, c: i64) -> It<'a> { It::user(a, b, c) }
    fn _traits(it: It<'static>) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    use store::moderation::Policy as It;
    fn _fields(It { domain, standing, comment }: It) -> (entity::Domain, store::moderation::Standing, String,) { (domain, standing, comment,) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use store::moderation::Standing as It;
    fn _variants(it: It) { match it { It::Allow => {} It::Limit => {} It::Block => {} } }
    fn as_str(a: It) -> &'static str { It::as_str(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Deserialize<'static> + Eq + PartialEq + Send + Serialize + Sync { it }
};
const _: () = {
    use store::moderation::Suspension as It;
    fn _fields(It { reference, comment, created_at }: It) -> (String, Vec<u8>, i64,) { (reference, comment, created_at,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::page::Cursor as It;
    fn _fields(It { at, seq }: It) -> (i64, i64,) { (at, seq,) }
    fn row(a: i64) -> It { It::row(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Display + Eq + FromStr + Ord + PartialEq + PartialOrd + Send + Sync { it }
};
const _: () = {
    use store::page::Page as It;
    fn _fields<T>(It { items, next }: It<T>) -> (Vec<T>, Option<store::page::Cursor>,) { (items, next,) }
    fn _traits(it: It<()>) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::page::Window as It;
    fn _fields(It { after, limit }: It) -> (Option<store::page::Cursor>, usize,) { (after, limit,) }
    fn first(a: usize) -> It { It::first(a) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    use store::peers::Instance as It;
    fn _fields(It { domain, public_key, software, software_version, extensions, fetched_at }: It) -> (String, String, String, String, String, i64,) { (domain, public_key, software, software_version, extensions, fetched_at,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::peers::Peer as It;
    fn _fields(It { domain, software, software_version, queued, failing_since, last_success_at, last_error }: It) -> (String, Option<String>, Option<String>, i64, Option<i64>, Option<i64>, Option<String>,) { (domain, software, software_version, queued, failing_since, last_success_at, last_error,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::records::Revision as It;
    fn _fields(It { id, version, action, actor, at, diff, snapshot }: It) -> (i64, i64, String, String, i64, Vec<u8>, Vec<u8>,) { (id, version, action, actor, at, diff, snapshot,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::records::StoredRecord as It;
    fn _fields(It { seq, space, deleted, body }: It) -> (i64, i64, bool, Vec<u8>,) { (seq, space, deleted, body,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: i64 = store::reports::KEPT_MESSAGES;
const _: i64 = store::reports::KEPT_REFUSALS;
const _: () = {
    use store::reports::Message as It;
    fn _fields(It { id, text, received_at }: It) -> (i64, Vec<u8>, i64,) { (id, text, received_at,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::reports::Refusal as It;
    fn _fields(It { id, at, domain, status, detail }: It) -> (i64, i64, Option<String>, i64, String,) { (id, at, domain, status, detail,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::reports::Report as It;
    fn _fields(It { id, domain, content, resolved, received_at }: It) -> (i64, String, Vec<u8>, bool, i64,) { (id, domain, content, resolved, received_at,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::retention::Sweep as It;
    fn _variants(it: It) { match it { It::Events => {} It::Tombstones => {} It::FinishedDeliveries => {} It::OverdueDeliveries => {} It::Payloads => {} It::Bodies => {} It::Reports => {} It::Jobs => {} It::Peers => {} } }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    use store::samples::Sample as It;
    fn _fields(It { at, inbound, outbound, refused, queued }: It) -> (i64, i64, i64, i64, i64,) { (at, inbound, outbound, refused, queued,) }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Default + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use store::sessions::ActiveModel as It;
    fn _traits(it: It) -> impl Clone + Debug + Default + From<store::sessions::Model> + PartialEq + Send + Sync { it }
};
const _: () = {
    use store::sessions::Column as It;
    fn _variants(it: It) { match it { It::Hash => {} It::OneTime => {} It::TokenHash => {} It::Holder => {} It::ExpiresAt => {} } }
    fn _traits(it: It) -> impl Clone + Copy + Debug + FromStr + Send + Sync { it }
};
const _: () = {
    use store::sessions::ColumnIter as It;
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::sessions::Entity as It;
    fn _traits(it: It) -> impl Clone + Copy + Debug + Default + Send + Sync { it }
};
const _: () = {
    use store::sessions::Model as It;
    fn _fields(It { hash, one_time, token_hash, holder, expires_at }: It) -> (String, bool, Option<String>, Option<String>, i64,) { (hash, one_time, token_hash, holder, expires_at,) }
    fn into_ex(a: It) -> It { It::into_ex(a) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync + TryFrom<store::sessions::ActiveModel> { it }
};
const _: () = {
    use store::sessions::PrimaryKey as It;
    fn _variants(it: It) { match it { It::Hash => {} } }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    use store::sessions::PrimaryKeyIter as It;
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::sessions::RelationIter as It;
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::sight::Scope as It;
    fn _variants(it: It) { match it { It::Public => {} It::Circle(a) => { let _: store::edges::Circle = a; } It::Workspace => {} It::Direct => {} } }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync { it }
};
const _: () = {
    use store::sight::Viewer as It;
    fn _variants(it: It) { match it { It::Node => {} It::Administrator => {} It::User(a) => { let _: entity::FullReference = a; } It::Instance(a, b) => { let _: entity::Domain = a; let _: Vec<store::edges::Circle> = b; } It::Public => {} It::Stranger => {} } }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::slots::Claim as It;
    fn _fields(It { rank, holder }: It) -> (i64, entity::FullReference,) { (rank, holder,) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + Ord + PartialEq + PartialOrd + Send + Sync { it }
};
const _: () = {
    use store::slots::Slot as It;
    fn of(a: &str, b: impl Into<String>) -> It { It::of(a, b) }
    fn of_pair(a: &entity::FullReference, b: &entity::FullReference, c: impl Into<String>) -> It { It::of_pair(a, b, c) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::tokens::ActiveModel as It;
    fn _traits(it: It) -> impl Clone + Debug + Default + From<store::tokens::Model> + PartialEq + Send + Sync { it }
};
const _: () = {
    use store::tokens::Column as It;
    fn _variants(it: It) { match it { It::Id => {} It::Hash => {} It::Holder => {} It::Label => {} It::CreatedAt => {} } }
    fn _traits(it: It) -> impl Clone + Copy + Debug + FromStr + Send + Sync { it }
};
const _: () = {
    use store::tokens::ColumnIter as It;
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::tokens::Entity as It;
    fn _traits(it: It) -> impl Clone + Copy + Debug + Default + Send + Sync { it }
};
const _: () = {
    use store::tokens::Model as It;
    fn _fields(It { id, hash, holder, label, created_at }: It) -> (i64, String, Option<String>, String, i64,) { (id, hash, holder, label, created_at,) }
    fn into_ex(a: It) -> It { It::into_ex(a) }
    fn _traits(it: It) -> impl Clone + Debug + Eq + PartialEq + Send + Sync + TryFrom<store::tokens::ActiveModel> { it }
};
const _: () = {
    use store::tokens::PrimaryKey as It;
    fn _variants(it: It) { match it { It::Id => {} } }
    fn _traits(it: It) -> impl Clone + Copy + Debug + Send + Sync { it }
};
const _: () = {
    use store::tokens::PrimaryKeyIter as It;
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::tokens::RelationIter as It;
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::workspaces::Membership as It;
    fn _fields(It { workspace, tenant_id, name, member, role, cells }: It) -> (String, String, Vec<u8>, String, String, String,) { (workspace, tenant_id, name, member, role, cells,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::workspaces::StoredDefinition as It;
    fn _fields(It { id, entity_ref, body }: It) -> (i64, String, Vec<u8>,) { (id, entity_ref, body,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    use store::workspaces::Workspace as It;
    fn _fields(It { seq, id, tenant_id, name }: It) -> (i64, String, String, Vec<u8>,) { (seq, id, tenant_id, name,) }
    fn _traits(it: It) -> impl Clone + Debug + Send + Sync { it }
};
const _: () = {
    fn now() -> i64 { store::now() }
};
