CREATE TABLE dp_graph_state (version INTEGER NOT NULL, writes BIGINT NOT NULL);
INSERT INTO dp_graph_state VALUES (1, 0);

CREATE TABLE dp_graph_rebuilds (finished INTEGER NOT NULL);
INSERT INTO dp_graph_rebuilds VALUES (0);

CREATE TABLE dp_graph_levels (level INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);

CREATE TABLE dp_graph_nodes (
    id TEXT PRIMARY KEY,
    kind TEXT NOT NULL CHECK (kind IN ('user', 'group')),
    UNIQUE (id, kind)
) WITHOUT ROWID;

CREATE TABLE dp_graph_edges (
    source TEXT NOT NULL REFERENCES dp_graph_nodes (id),
    target TEXT NOT NULL,
    target_kind TEXT NOT NULL,
    owns INTEGER NOT NULL CHECK (owns IN (0, 1)),
    level INTEGER NOT NULL CHECK (level > 0),
    PRIMARY KEY (source, target, owns),
    FOREIGN KEY (target, target_kind) REFERENCES dp_graph_nodes (id, kind)
) WITHOUT ROWID;
CREATE INDEX dp_graph_edges_by_target ON dp_graph_edges (target, source);
CREATE UNIQUE INDEX dp_graph_edges_one_owner ON dp_graph_edges (target) WHERE owns = 1;

CREATE TABLE dp_graph_item_links (
    kind TEXT NOT NULL,
    item_id TEXT NOT NULL,
    source TEXT NOT NULL REFERENCES dp_graph_nodes (id),
    level INTEGER NOT NULL CHECK (level > 0),
    PRIMARY KEY (kind, item_id, source)
) WITHOUT ROWID;
CREATE INDEX dp_graph_item_links_by_source ON dp_graph_item_links (source, kind, item_id);

CREATE TABLE dp_graph_access (
    user_id TEXT NOT NULL,
    node_id TEXT NOT NULL,
    level INTEGER NOT NULL CHECK (level > 0),
    onward INTEGER NOT NULL CHECK (onward BETWEEN 0 AND level),
    PRIMARY KEY (user_id, node_id)
) WITHOUT ROWID;
CREATE INDEX dp_graph_access_by_node ON dp_graph_access (node_id, user_id);
