package io.tandem.spring;

import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.Table;

@Entity
@Table(name = "members")
class Member {
  @Id private Long id;
  private String name;

  @ManyToOne(fetch = FetchType.LAZY)
  private Member sponsor;

  Member() {}

  Member(long id, String name) {
    this.id = id;
    this.name = name;
  }

  public String name() {
    return name;
  }

  public Member sponsor() {
    return sponsor;
  }

  void rename(String name) {
    this.name = name;
  }
}
