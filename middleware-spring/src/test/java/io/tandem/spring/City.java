package io.tandem.spring;

import jakarta.persistence.Cacheable;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;

/** Kept in the second-level cache. */
@Entity
@Table(name = "cities")
@Cacheable
class City {
  @Id private Long id;
  private String name;

  City() {}

  String name() {
    return name;
  }
}
