--liquibase formatted sql
--changeset tandem:2
INSERT INTO events VALUES (2);
