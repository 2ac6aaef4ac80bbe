/** Tandem's Spring Boot starter. */
module io.tandem.spring {
  requires transitive io.tandem;
  requires com.zaxxer.hikari;
  requires spring.aop;
  requires spring.beans;
  requires spring.boot;
  requires spring.boot.autoconfigure;
  requires spring.boot.jdbc;
  requires spring.boot.sql;
  requires spring.context;
  requires spring.core;
  requires spring.jdbc;
  requires spring.tx;
  requires static jakarta.persistence;
  requires static micrometer.core;
  requires static org.hibernate.orm.core;
  requires static org.jspecify;
  requires static spring.orm;

  exports io.tandem.spring;

  // Spring and Hibernate make these objects by reflection.
  opens io.tandem.spring;
  opens io.tandem.spring.internal;
  opens io.tandem.spring.internal.cache;
  opens io.tandem.spring.internal.transaction;
}
