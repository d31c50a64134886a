-- Whom a copy of a record or document is for on one instance. An instance that is granted a copy and has no row here
-- has it as a whole.
CREATE TABLE shares (
    copy {text} NOT NULL,
    domain {text} NOT NULL,
    original {text} NOT NULL,
    sender {text}, -- the local user who last shared it there
    users {text} NOT NULL, -- separated by spaces
    with_instance BOOLEAN NOT NULL,
    PRIMARY KEY (copy, domain)
);
CREATE INDEX shares_by_original ON shares (original);

-- The lists of the records and documents that peers have shared.
CREATE TABLE received (
    id {id},
    holder {text} NOT NULL, -- a local user, a workspace's UUID, or empty for the operator
    reference {text} NOT NULL,
    author {text} NOT NULL, -- its sender, or else the reference again
    domain {text} NOT NULL,
    is_handed BOOLEAN NOT NULL, -- by the operator
    at BIGINT NOT NULL
);
CREATE UNIQUE INDEX received_by_reference ON received (reference, holder);
CREATE INDEX received_in_order ON received (holder, id);
CREATE INDEX received_by_peer ON received (holder, domain, id);
