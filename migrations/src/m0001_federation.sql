-- Times are Unix milliseconds unless noted. References are always `domain:id`.
-- Text that a person or a peer wrote is kept as bytes, because PostgreSQL's text refuses U+0000.

CREATE TABLE settings (
    name {text} PRIMARY KEY,
    value {text} NOT NULL
) {clustered};

CREATE TABLE tokens (
    id {id},
    hash {text} NOT NULL UNIQUE,
    holder {text}, -- a local user, or null for an administrator
    label {text} NOT NULL,
    created_at BIGINT NOT NULL
);

CREATE TABLE entities (
    seq {row},
    reference {text} NOT NULL UNIQUE,
    kind {text} NOT NULL,
    domain {text} NOT NULL,
    author {text},
    parent {text}, -- the entity that this one is deleted with
    guard {text}, -- the entity whose readers may read this one too
    scope {text} NOT NULL, -- `public`, `direct` or a circle
    sort_at BIGINT NOT NULL,
    signed_at BIGINT NOT NULL, -- seconds, by the sender's clock
    checked_at BIGINT NOT NULL,
    body {bytes} NOT NULL
);
CREATE INDEX entities_by_time ON entities (sort_at, seq);
CREATE INDEX entities_by_kind ON entities (kind, sort_at, seq);
CREATE INDEX entities_by_author ON entities (author, kind, sort_at, seq) WHERE author IS NOT NULL;
CREATE INDEX entities_by_parent ON entities (parent) WHERE parent IS NOT NULL;

-- A user or a domain that may read an entity outside its scope.
CREATE TABLE grants (
    reference {text} NOT NULL,
    grantee {text} NOT NULL,
    PRIMARY KEY (reference, grantee)
) {clustered};
CREATE INDEX grants_by_grantee ON grants (grantee);

-- The instances that hold a copy of a local entity, separated by spaces.
CREATE TABLE recipients (
    reference {text} PRIMARY KEY,
    domains {text} NOT NULL
);

CREATE TABLE tombstones (
    reference {text} NOT NULL,
    deleter {text} NOT NULL, -- empty when the deletion holds whoever the author was
    at BIGINT NOT NULL,
    PRIMARY KEY (reference, deleter)
) {clustered};
CREATE INDEX tombstones_by_age ON tombstones (at);

-- Something that one entity at a time can hold: a username, a user's like of a note.
CREATE TABLE slots (
    subject {text} NOT NULL,
    actor {text} NOT NULL,
    name {text} NOT NULL,
    holder {text} NOT NULL,
    rank BIGINT NOT NULL,
    PRIMARY KEY (subject, actor, name)
) {clustered};
CREATE INDEX slots_by_actor ON slots (actor);

-- Follows and group subscriptions. A circle is `followers/<user>` or `members/<group>`.
CREATE TABLE edges (
    circle {text} NOT NULL,
    member {text} NOT NULL,
    member_domain {text} NOT NULL,
    state BIGINT NOT NULL,
    wanted BOOLEAN NOT NULL,
    requested_at BIGINT NOT NULL, -- by the member's clock
    accepted BOOLEAN NOT NULL,
    answered_at BIGINT NOT NULL, -- by the clock of the circle's owner
    PRIMARY KEY (circle, member)
) {clustered};
CREATE INDEX edges_by_domain ON edges (circle, member_domain, state);
CREATE INDEX edges_by_member ON edges (member, state);

-- The items of every collection.
CREATE TABLE listings (
    id {id},
    owner {text} NOT NULL,
    name {text} NOT NULL,
    item {text} NOT NULL,
    cause {text} NOT NULL, -- the entity or edge that put the item here
    domain {text} NOT NULL,
    author {text},
    guard {text},
    scope {text} NOT NULL,
    sort_at BIGINT NOT NULL,
    seq BIGINT NOT NULL
);
CREATE INDEX listings_in_order ON listings (owner, name, sort_at, seq, id);
CREATE INDEX listings_by_cause ON listings (cause);
CREATE INDEX listings_by_author ON listings (author) WHERE author IS NOT NULL;
CREATE INDEX listings_by_guard ON listings (guard) WHERE guard IS NOT NULL;

-- Counts of listings, split so that a total can be filtered for its reader without counting rows.
CREATE TABLE tallies (
    owner {text} NOT NULL,
    name {text} NOT NULL,
    scope {text} NOT NULL,
    domain {text} NOT NULL,
    total BIGINT NOT NULL,
    PRIMARY KEY (owner, name, scope, domain)
) {clustered};
CREATE INDEX tallies_spent ON tallies (total) WHERE total = 0;

CREATE TABLE events (
    id {row}, -- the latest is never deleted
    at BIGINT NOT NULL,
    name {text} NOT NULL,
    kind {text} NOT NULL,
    reference {text} NOT NULL,
    domain {text} NOT NULL,
    author {text},
    guard {text},
    scope {text} NOT NULL,
    detail {text} -- a JSON object of references and numbers, never content
);

CREATE TABLE peers (
    domain {text} PRIMARY KEY,
    standing BIGINT NOT NULL DEFAULT 0, -- the policy in force: 0 allowed, 1 limited, 2 blocked
    due_at BIGINT, -- when its queue next has work
    lease_owner BIGINT NOT NULL DEFAULT 0,
    lease_until BIGINT NOT NULL DEFAULT 0,
    failures BIGINT NOT NULL DEFAULT 0,
    failing_since BIGINT,
    backoff_until BIGINT NOT NULL DEFAULT 0,
    hold_until BIGINT NOT NULL DEFAULT 0, -- the pause that the peer itself asked for
    last_success_at BIGINT,
    last_error {text}
) {clustered};
CREATE INDEX peers_due ON peers (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX peers_failing ON peers (failures) WHERE failures > 0;

CREATE TABLE instances (
    domain {text} PRIMARY KEY,
    public_key {text} NOT NULL,
    software {text} NOT NULL,
    software_version {text} NOT NULL,
    extensions {text} NOT NULL,
    fetched_at BIGINT NOT NULL
);

CREATE TABLE payloads (
    id {id},
    kind {text} NOT NULL,
    reference {text} NOT NULL,
    sequence {text} NOT NULL, -- payloads with the same one reach a peer in order
    created_at BIGINT NOT NULL
);
CREATE INDEX payloads_by_sequence ON payloads (sequence, id);
CREATE INDEX payloads_by_reference ON payloads (reference);

-- Apart from payloads, so that a body can go once it is out while its history stays.
CREATE TABLE bodies (
    payload BIGINT PRIMARY KEY,
    body {bytes} NOT NULL
);

CREATE TABLE deliveries (
    id {id},
    payload BIGINT NOT NULL,
    domain {text} NOT NULL,
    state BIGINT NOT NULL DEFAULT 0, -- 0 queued, 1 delivered, 2 failed
    attempts BIGINT NOT NULL DEFAULT 0,
    queued_at BIGINT NOT NULL,
    due_at BIGINT NOT NULL, -- the next attempt, or when it finished
    refused_since BIGINT,
    last_status BIGINT,
    last_error {text}
);
CREATE UNIQUE INDEX deliveries_by_payload ON deliveries (payload, domain);
CREATE INDEX deliveries_queued ON deliveries (domain, due_at, id) WHERE state = 0;
CREATE INDEX deliveries_failed ON deliveries (domain, id) WHERE state = 2;

-- Background work: fetches, refetches, coalesced edits, purges.
CREATE TABLE jobs (
    task {text} NOT NULL,
    subject {text} NOT NULL,
    detail {text} NOT NULL,
    domain {text} NOT NULL,
    budget BIGINT NOT NULL,
    attempts BIGINT NOT NULL,
    revision BIGINT NOT NULL,
    due_at BIGINT, -- null once given up; the row then keeps the job from being queued again
    queued_at BIGINT NOT NULL,
    PRIMARY KEY (task, subject)
) {clustered};
CREATE INDEX jobs_due ON jobs (due_at) WHERE due_at IS NOT NULL;

CREATE TABLE policies (
    domain {text} PRIMARY KEY,
    policy {text} NOT NULL,
    comment {bytes} NOT NULL,
    created_at BIGINT NOT NULL
);

CREATE TABLE suspensions (
    reference {text} PRIMARY KEY,
    comment {bytes} NOT NULL,
    created_at BIGINT NOT NULL
) {clustered};

CREATE TABLE reports (
    id {id},
    digest {text} NOT NULL UNIQUE, -- makes a repeated delivery one report
    domain {text} NOT NULL,
    content {bytes} NOT NULL,
    resolved BOOLEAN NOT NULL,
    received_at BIGINT NOT NULL
);
CREATE INDEX reports_by_domain ON reports (domain, resolved);

CREATE TABLE messages (
    id {id},
    text {bytes} NOT NULL,
    received_at BIGINT NOT NULL
);

CREATE TABLE refusals (
    id {id},
    at BIGINT NOT NULL,
    domain {text},
    status BIGINT NOT NULL,
    detail {text} NOT NULL
);
