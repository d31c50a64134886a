-- Signed-in browsers, and one-time links that have not been used.
CREATE TABLE sessions (
    hash {text} PRIMARY KEY,
    one_time BOOLEAN NOT NULL,
    token_hash {text}, -- the token that it was opened with, and ends with
    holder {text}, -- without a token: a local user, or null for an operator
    expires_at BIGINT NOT NULL
);

-- Traffic by the minute, summed over all processes.
CREATE TABLE samples (
    at BIGINT PRIMARY KEY,
    inbound BIGINT NOT NULL,
    outbound BIGINT NOT NULL,
    refused BIGINT NOT NULL,
    queued BIGINT NOT NULL
);
