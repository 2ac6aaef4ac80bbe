--liquibase formatted sql
--changeset tandem:1
CREATE TABLE events (id BIGINT PRIMARY KEY, at TIMESTAMPTZ);
INSERT INTO events VALUES (1);
