-- How a local user signs in, and what they may do. A user need not have a row.
CREATE TABLE accounts (
    owner {text} PRIMARY KEY,
    password {text}, -- a PHC string
    role {text},
    factor {text}, -- the secret of the second factor, in base32
    offered_factor {text}, -- one that no code has confirmed yet
    factor_step BIGINT NOT NULL, -- the time step of the last code that was used
    recovery_codes {text} NOT NULL -- the hashes of the unused ones, separated by spaces
) {clustered};

-- Links that set a password, and sign-ins that wait for a second factor. Neither is a session.
CREATE TABLE tickets (
    owner {text} NOT NULL,
    purpose {text} NOT NULL,
    hash {text} NOT NULL UNIQUE,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (owner, purpose)
);

CREATE TABLE invitations (
    id {id},
    hash {text} NOT NULL UNIQUE,
    inviter {text}, -- null for the operator
    label {bytes} NOT NULL,
    uses_left BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);

-- People who wait for approval. They are not users yet.
CREATE TABLE applications (
    id {id},
    name {text} NOT NULL UNIQUE, -- the username in lower case
    username {text} NOT NULL,
    password {text} NOT NULL,
    reason {bytes} NOT NULL,
    created_at BIGINT NOT NULL
);

CREATE TABLE moderation_log (
    id {id},
    at BIGINT NOT NULL,
    actor {text}, -- null for the operator
    action {text} NOT NULL,
    subject {text} NOT NULL,
    detail {bytes} NOT NULL
);

ALTER TABLE sessions ADD COLUMN opened_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE sessions ADD COLUMN device {text} NOT NULL DEFAULT '';
CREATE INDEX sessions_by_holder ON sessions (holder);
CREATE INDEX sessions_by_token ON sessions (token_hash);
CREATE INDEX tokens_by_holder ON tokens (holder);
