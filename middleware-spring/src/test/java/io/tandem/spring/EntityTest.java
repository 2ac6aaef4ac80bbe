package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.Tandem;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.data.domain.Page;
import org.springframework.data.domain.PageRequest;
import org.springframework.data.domain.Sort;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.orm.jpa.SharedEntityManagerCreator;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Spring Data JPA, and the entities that Hibernate hands out with no SQL. */
@ParameterizedClass
@EnumSource(names = {"JPA_CACHE_FIRST", "JPA_TRANSACTION_FIRST"})
class EntityTest extends AppTest {
  private Members members;
  private EntityManagerFactory factory;
  private EntityManager entities;

  record Request(List<Object> parts) {}

  @BeforeEach
  void loadThroughTheRepository() {
    members = app.bean(Members.class);
    factory = app.bean(EntityManagerFactory.class);
    entities = SharedEntityManagerCreator.createSharedEntityManager(factory);
    factory.getCache().evictAll();
    body.loader = id -> members.findById(id).map(Member::name).orElse(null);
  }

  private Member member(long id) {
    return members.findById(id).orElseThrow();
  }

  /** What Spring's open-in-view interceptor does around a request. */
  private void inView(Transactions.Work request) throws Exception {
    try (EntityManager session = factory.createEntityManager()) {
      TransactionSynchronizationManager.bindResource(factory, new EntityManagerHolder(session));
      try {
        request.run();
      } finally {
        TransactionSynchronizationManager.unbindResource(factory);
      }
    }
  }

  @Test
  void save_invalidatesOnlyItsOwnRow() throws Exception {
    long widened = app.bean(Tandem.class).stats().widenedStatements();
    assertThat(List.of(cached.readOnly(1), cached.readOnly(2))).containsExactly("Ada", "Grace");
    assertThat(cached.plain(3)).isNull();
    tx.required(() -> member(1).rename("new"));
    members.save(new Member(3, "Edsger"));
    assertThat(List.of(cached.readOnly(1), cached.readOnly(2), cached.plain(3)))
        .containsExactly("new", "Grace", "Edsger");
    members.deleteById(3L);
    assertThat(cached.plain(3)).isNull();
    assertThat(body.calls).hasValue(6);
    assertThat(app.bean(Tandem.class).stats().widenedStatements()).isEqualTo(widened);
  }

  @Test
  void cacheableRepositoryMethod_followsItsTable() {
    assertThat(members.countByName("Ada")).isEqualTo(1);
    long before = app.borrows();
    assertThat(members.countByName("Ada")).isEqualTo(1);
    assertThat(app.borrows()).isEqualTo(before);
    members.save(new Member(3, "Ada"));
    assertThat(members.countByName("Ada")).isEqualTo(2);
  }

  /** Spring Data rewrites native queries with JSqlParser if it finds it, as in this build. */
  @Test
  void nativeQuery_isPagedAndSortedAsBefore() {
    Page<Member> page = members.findBelow(9, PageRequest.of(0, 1, Sort.by("name").descending()));
    assertThat(page.map(Member::name)).containsExactly("Grace");
    assertThat(page.getTotalElements()).isEqualTo(2);
  }

  @Test
  void conflictAtFlush_surfacesOrIsRerun() throws Exception {
    AtomicInteger runs = new AtomicInteger();
    Transactions.Work append =
        () -> {
          Member member = entities.find(Member.class, 1L);
          if (runs.incrementAndGet() < 3) {
            App.elsewhere(() -> rename(1, "v" + runs));
          }
          member.rename(member.name() + "!");
          entities.flush();
        };
    assertThatThrownBy(() -> tx.required(append)).isInstanceOf(ConcurrencyFailureException.class);
    tx.thrice(append);
    assertThat(name(1)).isEqualTo("v2!");
  }

  @Test
  void rerun_inView_doesNotUseTheLostRunsEntities() throws Exception {
    AtomicInteger runs = new AtomicInteger();
    inView(
        () -> {
          tx.thrice(
              () -> {
                member(1).rename(member(1).name() + member(2).name());
                if (runs.incrementAndGet() == 1) {
                  App.elsewhere(() -> rename(2, "Hopper"));
                }
              });
          // A query of the view's must not open a transaction that memory would join.
          members.findByIdLessThanOrderById(9);
          ref.set("new");
        });
    assertThat(name(1)).isEqualTo("AdaHopper");
    assertThat(ref.get()).isEqualTo("new");
  }

  @Test
  void jdbcManagerInsideAJpaTransaction_isRefusedAndLeavesThatWhole() throws Exception {
    JdbcTransactionManager second = new JdbcTransactionManager(app.bean(DataSource.class));
    app.context.getAutowireCapableBeanFactory().initializeBean(second, "second");
    tx.required(
        () -> {
          ref.set("new");
          assertThatThrownBy(() -> new TransactionTemplate(second).execute(status -> name(1)))
              .isInstanceOf(IllegalTransactionStateException.class);
          rename(1, ref.get());
        });
    assertThat(List.of(name(1), ref.get())).containsOnly("new");
  }

  @Test
  void firstLevelCache_resultIsNotKeptAsIfItReadNothing() throws Exception {
    for (Cached.Loader method : List.<Cached.Loader>of(cached::plain, cached::sync)) {
      rename(1, "old");
      tx.required(
          () -> {
            member(1);
            assertThat(method.load(1)).isEqualTo("old");
          });
      rename(1, "new");
      assertThat(method.load(1)).isEqualTo("new");
    }
  }

  @Test
  void openInView_heldEntityIsNotCached() throws Exception {
    body.loader = id -> entities.find(Member.class, id).name();
    for (Cached.Loader method :
        List.<Cached.Loader>of(cached::plain, cached::transactional, cached::supports)) {
      rename(1, "old");
      inView(
          () -> {
            member(1);
            rename(1, "new");
            assertThat(method.load(1)).isEqualTo("old");
          });
      assertThat(method.load(1)).isEqualTo("new");
    }
  }

  @Test
  void openInView_queryThatPrefersAHeldEntityToItsRow_isNotCached() throws Exception {
    body.loader = id -> members.findByIdLessThanOrderById(9).get(0).name();
    inView(
        () -> {
          member(1);
          rename(1, "new");
          assertThat(cached.plain(1)).isEqualTo("Ada");
        });
    assertThat(cached.plain(1)).isEqualTo("new");
  }

  @Test
  void openInView_withNothingHeld_caches() throws Exception {
    inView(() -> cached.readOnly(1));
    inView(() -> cached.readOnly(1));
    assertThat(body.calls).hasValue(1);
  }

  @Test
  void methodThatLeavesTheSessionAlone_isCachedWhateverThatHolds() throws Exception {
    body.loader = this::name;
    tx.required(
        () -> {
          member(2).rename("unflushed");
          cached.given(1, new Request(List.of("no entity")));
          cached.plain(1);
        });
    cached.plain(1);
    assertThat(body.calls).hasValue(1);
  }

  @Test
  void heldEntityUsedBeforeAnInnerMiss_isStillNoticed() throws Exception {
    body.loader = id -> "";
    body.outer = id -> entities.find(Member.class, id).name() + cached.plain(id);
    tx.required(
        () -> {
          member(1);
          cached.outer(1);
        });
    rename(1, "new");
    assertThat(cached.outer(1)).isEqualTo("new");
  }

  @Test
  void entityAmongTheArguments_isNotCached() throws Exception {
    for (String name : List.of("a", "b")) {
      rename(1, name);
      Member member = member(1);
      body.loader = id -> member.name();
      assertThat(cached.given(1, new Request(List.of(member)))).isEqualTo(name);
    }
  }

  @Test
  void secondLevelCache_resultIsNotKeptAsIfItReadNothing() throws Exception {
    body.loader = id -> entities.find(City.class, id).name();
    for (Cached.Loader method : List.<Cached.Loader>of(cached::plain, cached::readOnly)) {
      jdbc.update("UPDATE cities SET name = 'London'");
      factory.getCache().evictAll();
      tx.required(() -> entities.find(City.class, 1L));
      long before = app.borrows();
      assertThat(method.load(1)).isEqualTo("London");
      assertThat(app.borrows()).as("it ran no SQL").isEqualTo(before);
      jdbc.update("UPDATE cities SET name = 'Lisbon'");
      factory.getCache().evictAll();
      assertThat(method.load(1)).isEqualTo("Lisbon");
    }
  }

  @Test
  void unflushedChange_isSeenByItsTransactionAndNobodyElse() throws Exception {
    body.outer = cached::plain;
    cached.plain(1);
    cached.outer(1);
    assertThatThrownBy(
            () ->
                tx.required(
                    () -> {
                      member(1).rename("unflushed");
                      assertThat(cached.plain(1)).isEqualTo("unflushed");
                      assertThat(cached.outer(1)).isEqualTo("unflushed");
                      assertThat(App.elsewhere(() -> cached.plain(1))).isEqualTo("Ada");
                      fail();
                    }))
        .isInstanceOf(Failure.class);
    assertThat(cached.plain(1)).isEqualTo("Ada");
  }

  @Test
  void unflushedInsert_hidesACachedAbsence() throws Exception {
    assertThat(cached.plain(3)).isNull();
    tx.required(
        () -> {
          entities.persist(new Member(3, "Edsger"));
          assertThat(cached.plain(3)).isEqualTo("Edsger");
        });
  }

  @Test
  void methodThatLeavesAnInsertUnflushed_isNotCached() throws Exception {
    body.loader =
        id -> {
          Member member = new Member(id, "Edsger");
          entities.persist(member);
          return member.name();
        };
    tx.required(() -> cached.plain(3));
    members.deleteById(3L);
    body.loader = this::name;
    assertThat(cached.plain(3)).isNull();
  }

  @Test
  void lazyAssociationLoadedByACaller_endsTheEntry() throws Exception {
    jdbc.update("UPDATE members SET sponsor_id = 2 WHERE id = 1");
    body.loader = id -> List.of(member(id));
    inView(
        () -> {
          Member member = (Member) ((List<?>) cached.plain(1)).get(0);
          App.elsewhere(() -> cached.plain(1));
          assertThat(body.calls).hasValue(1);
          assertThat(member.sponsor().name()).isEqualTo("Grace");
        });
    rename(2, "new");
    inView(
        () ->
            assertThat(((Member) ((List<?>) cached.plain(1)).get(0)).sponsor().name())
                .isEqualTo("new"));
  }

  @Test
  void lazyAssociationLoadedByUnless_isNotKept() throws Exception {
    jdbc.update("UPDATE members SET sponsor_id = 2 WHERE id = 1");
    body.loader = this::member;
    inView(() -> cached.unlessLazy(1));
    rename(2, "new");
    inView(() -> assertThat(((Member) cached.unlessLazy(1)).sponsor().name()).isEqualTo("new"));
  }

  @Test
  void referenceLoadedByACaller_endsTheEntry() throws Exception {
    body.loader = members::getReferenceById;
    for (String name : List.of("a", "b")) {
      rename(1, name);
      tx.required(() -> assertThat(((Member) cached.plain(1)).name()).isEqualTo(name));
    }
  }

  @Test
  void argumentThatCannotBeSearched_isNoReasonToFail() throws Exception {
    List<Object> parts = new ArrayList<>(List.of("a"));
    List<Object> outdatedView = parts.subList(0, 1);
    parts.add("b");
    assertThat(cached.given(1, new Request(outdatedView))).isEqualTo("Ada");
  }

  @Test
  void hit_inACleanSession_isServed() throws Exception {
    cached.plain(1);
    tx.required(
        () -> {
          member(2);
          assertThat(cached.plain(1)).isEqualTo("Ada");
        });
    assertThat(body.calls).hasValue(1);
  }
}
