-- Tandem would refuse COPY and a COMMIT in SQL.
CREATE TABLE events (id BIGINT PRIMARY KEY, at TIMESTAMPTZ);
COPY events (id) FROM stdin;
1
\.
COMMIT;
