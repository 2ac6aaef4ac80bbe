package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import com.zaxxer.hikari.HikariDataSource;
import io.tandem.Tandem;
import io.tandem.sql.TxCache;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxMap;
import java.io.IOException;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.cache.CacheManager;
import org.springframework.dao.ConcurrencyFailureException;
import org.springframework.dao.DataAccessException;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.TransactionTemplate;

/** Cacheable methods, with no eviction code. */
@ParameterizedClass
@EnumSource
class CacheableTest extends AppTest {
  @Test
  void query_inThePoolsOwnCommitMode_isCached() throws Exception {
    JdbcTemplate plain = app.bean(JdbcTemplate.class);
    body.loader =
        id -> plain.queryForObject("SELECT name FROM members WHERE id = ?", String.class, id);

    assertThat(List.of(cached.plain(1), cached.plain(1))).containsOnly("Ada");
    assertThat(body.calls).hasValue(1);
  }

  private interface Check {
    void of(Cached.Loader method) throws Exception;
  }

  private void forEachMethod(Check check) throws Exception {
    forEach(check, cached::plain, cached::sync, cached::transactional, cached::syncTransactional);
  }

  private void forEach(Check check, Cached.Loader... methods) throws Exception {
    for (Cached.Loader method : methods) {
      reset();
      check.of(method);
    }
  }

  private void assertGives(Cached.Loader method, Object value, int callsSoFar) throws Exception {
    assertThat(method.load(1)).isEqualTo(value);
    assertThat(method.load(1)).isEqualTo(value);
    assertThat(body.calls).hasValue(callsSoFar);
  }

  @Test
  void entry_lastsUntilItsOwnRowChanges() throws Exception {
    forEachMethod(
        method -> {
          assertGives(method, "Ada", 1);
          rename(2, "unrelated");
          assertGives(method, "Ada", 1);
          tx.required(() -> rename(1, "new"));
          assertGives(method, "new", 2);
          jdbc.update("DELETE FROM members WHERE id = 1");
          assertGives(method, null, 3);
          jdbc.update("INSERT INTO members VALUES (1, 'back')");
          assertGives(method, "back", 4);
        });
  }

  @Test
  void hit_borrowsNoConnection() throws Exception {
    forEach(
        method -> {
          method.load(1);
          long before = app.borrows();
          assertGives(method, "Ada", 1);
          assertThat(app.borrows()).isEqualTo(before);
        },
        cached::transactional,
        cached::syncTransactional,
        cached::readOnly);
  }

  @Test
  void commitFails_nothingIsCached() throws Exception {
    forEach(
        method -> {
          body.loader =
              id -> {
                spoilCommit();
                return "never committed";
              };
          assertThatThrownBy(() -> method.load(1))
              .isInstanceOf(DataIntegrityViolationException.class);
          body.loader = this::name;
          assertGives(method, "Ada", 2);
        },
        cached::transactional,
        cached::syncTransactional);
  }

  @Test
  void commitOfAMethodThatOnlyReadFails_nothingIsCached() throws Exception {
    forEach(
        method -> {
          body.loader =
              id -> {
                Atomic.current().orElseThrow().onPrepare(() -> false);
                return name(id);
              };
          assertThatThrownBy(() -> method.load(1)).isInstanceOf(UnexpectedRollbackException.class);
          body.loader = this::name;
          assertGives(method, "Ada", 2);
        },
        cached::transactional,
        cached::syncTransactional);
  }

  @Test
  void methodThatWrites_isNotKept() throws Exception {
    forEachMethod(
        method -> {
          body.loader = id -> jdbc.update("INSERT INTO notes VALUES (?)", body.calls.get());
          assertGives(method, 1, 2);
        });
  }

  @Test
  void methodThrows_nothingIsCachedOrLeftOnTheThread() throws Exception {
    forEachMethod(
        method -> {
          body.loader =
              id -> {
                name(2);
                throw new IOException("checked");
              };
          assertThatThrownBy(() -> method.load(1)).isExactlyInstanceOf(IOException.class);
          assertThat(Atomic.current()).isEmpty();
          body.loader = this::name;
          assertGives(method, "Ada", 2);
          rename(2, "read only by the failed call");
          assertGives(method, "Ada", 2);
        });
  }

  @Test
  void ownWrite_isSeenAndNeverShared() throws Exception {
    forEachMethod(
        method -> {
          method.load(1);
          assertThatThrownBy(
                  () ->
                      tx.required(
                          () -> {
                            rename(1, "uncommitted");
                            assertThat(method.load(1)).isEqualTo("uncommitted");
                            assertThat(App.elsewhere(() -> method.load(1))).isEqualTo("Ada");
                            fail();
                          }))
              .isInstanceOf(Failure.class);
          assertGives(method, "Ada", 2);
        });
  }

  @Test
  void missInATransaction_servesItAndThenEveryone() throws Exception {
    forEachMethod(
        method -> {
          tx.required(
              () -> {
                // The row is among the transaction's reads already.
                name(1);
                assertGives(method, "Ada", 1);
              });
          assertGives(method, "Ada", 1);
          rename(1, "new");
          assertGives(method, "new", 2);
        });
  }

  @Test
  void rowChangesDuringTheMiss_oldValueIsNotKept() throws Exception {
    forEachMethod(
        method -> {
          body.loader =
              id -> {
                String name = name(id);
                App.elsewhere(() -> rename(1, "new"));
                return name;
              };
          assertThat(method.load(1)).isEqualTo("Ada");
          body.loader = this::name;
          assertGives(method, "new", 2);
        });
  }

  @Test
  void missWithNoTransaction_neverConflictsOrKeepsATornResult() throws Exception {
    body.loader =
        id -> {
          String first = name(1);
          App.elsewhere(() -> jdbc.update("UPDATE members SET name = 'new'"));
          return first + name(2);
        };
    assertThat(cached.plain(1)).isEqualTo("Adanew");
    body.loader = id -> name(1) + name(2);
    assertGives(cached::plain, "newnew", 2);
  }

  @Test
  void methodThatCreatesTheRow_isCachedOnceItFindsIt() throws Exception {
    forEachMethod(
        method -> {
          jdbc.update("DELETE FROM members");
          body.loader =
              id -> name(id) != null ? "found" : jdbc.update("INSERT INTO members VALUES (1, '')");
          assertThat(method.load(1)).isEqualTo(1);
          assertGives(method, "found", 2);
        });
  }

  @Test
  void entry_dependsOnRefsCollectionsAndOtherCaches() throws Exception {
    TxMap<Long, String> map = new TxMap<>();
    TxCache<Long, String> names = app.bean(Tandem.class).cache("direct", 10, this::name);
    forEachMethod(
        method -> {
          ref.set("a");
          map.clear();
          names.get(1L);
          body.loader = id -> ref.get() + map.get(id) + names.get(id);
          assertGives(method, "anullAda", 1);
          ref.set("b");
          assertGives(method, "bnullAda", 2);
          map.put(1L, "c");
          assertGives(method, "bcAda", 3);
          rename(1, "d");
          assertGives(method, "bcd", 4);
        });
  }

  @Test
  void entry_builtFromAHit_followsItsRow() throws Exception {
    forEachMethod(
        method -> {
          method.load(1);
          body.outer = id -> method.load(id) + "!";
          assertGives(cached::outer, "Ada!", 1);
          rename(1, "new");
          assertGives(cached::outer, "new!", 2);
          rename(1, "newer");
          assertGives(cached::outer, "newer!", 3);
        });
  }

  @Test
  void entry_followsWhatAnotherTransactionReadForIt() throws Exception {
    forEachMethod(
        method -> {
          body.loader =
              id -> {
                List<String> read = new ArrayList<>();
                tx.requiresNew(() -> read.add(name(1)));
                tx.notSupported(() -> read.add(name(2)));
                return read;
              };
          method.load(1);
          rename(1, "a");
          assertThat(method.load(1)).isEqualTo(List.of("a", "Grace"));
          rename(2, "b");
          assertThat(method.load(1)).isEqualTo(List.of("a", "b"));
        });
  }

  @Test
  void readThroughASuspendedTransactionsConnection_isNotKept() throws Exception {
    // Being no bean, it suspends memory and leaves the connection in use.
    TransactionTemplate stranger =
        new TransactionTemplate(
            new DataSourceTransactionManager(new DriverManagerDataSource("jdbc:h2:mem:")));
    tx.required(() -> stranger.execute(status -> assertDoesNotThrow(() -> cached.plain(1))));
    rename(1, "new");
    assertGives(cached::plain, "new", 2);
  }

  @Test
  void varyingResult_isNotKept() throws Exception {
    forEachMethod(
        method -> {
          body.loader = id -> jdbc.queryForObject("SELECT random() < 2", Boolean.class);
          assertGives(method, true, 2);
        });
  }

  @Test
  void fallbackAfterAFailedStatement_isNotKept() throws Exception {
    body.loader =
        id -> {
          try {
            return jdbc.queryForObject("SELECT 1 / (id - 1) FROM members WHERE id = 1", Long.class);
          } catch (DataAccessException e) {
            return "fallback";
          }
        };
    assertGives(cached::plain, "fallback", 2);
  }

  @Test
  @SuppressWarnings("try")
  void fallbackForWantOfAConnection_isNotKept() throws Exception {
    HikariDataSource pool = app.pool();
    int size = pool.getMaximumPoolSize();
    body.loader =
        id -> {
          // Ends the wait for the pool at once, as its timeout would after half a minute.
          if (pool.getMaximumPoolSize() == 1) {
            Thread.currentThread().interrupt();
          }
          try {
            return name(id);
          } catch (DataAccessException e) {
            Thread.interrupted();
            return "fallback";
          }
        };
    TxCache<Long, Object> direct = app.bean(Tandem.class).cache("fallbacks", 10, body.loader::load);
    pool.setMaximumPoolSize(1);
    pool.getHikariPoolMXBean().softEvictConnections();
    try (Connection theOnlyOne = pool.getConnection()) {
      assertThat(cached.plain(1)).isEqualTo("fallback");
      assertThat(cached.readOnly(2)).isEqualTo("fallback");
      assertThat(direct.get(1L)).isEqualTo("fallback");
    } finally {
      pool.setMaximumPoolSize(size);
    }
    assertThat(List.of(cached.plain(1), cached.readOnly(2))).containsExactly("Ada", "Grace");
    assertThat(direct.get(1L)).isEqualTo("Ada");
  }

  @Test
  void severalCacheNames_eachFollowsTheRow() throws Exception {
    assertGives(cached::twoNames, "Ada", 1);
    assertThat(app.bean(CacheManager.class).getCache("aliases").get(1L).get()).isEqualTo("Ada");
    rename(1, "new");
    assertGives(cached::twoNames, "new", 2);
  }

  @Test
  void conditionUnlessAndOptional_workAsUsual() throws Exception {
    assertGives(cached::conditional, "Ada", 2);
    assertGives(id -> cached.conditional(2), "Grace", 3);
    assertGives(id -> cached.conditional(3), null, 5);
    assertGives(id -> cached.optional(3).isEmpty(), true, 6);
  }

  @Test
  void future_isNeverStale() throws Exception {
    assertThat(cached.future(1).join()).isEqualTo("Ada");
    rename(1, "new");
    assertThat(cached.future(1).join()).isEqualTo("new");
  }

  @Test
  @SuppressWarnings("FutureReturnValueIgnored") // The caller waits for it.
  void futureOfAnotherType_isNeverStale() throws Exception {
    forEachMethod(
        method -> {
          body.loader =
              id -> {
                FutureTask<String> task = new FutureTask<>(() -> name(id));
                new Thread(task).start();
                return task;
              };
          assertThat(((Future<?>) method.load(1)).get()).isEqualTo("Ada");
          rename(1, "new");
          assertThat(((Future<?>) method.load(1)).get()).isEqualTo("new");
        });
  }

  @Test
  void entry_builtFromAFuture_isNeverStale() throws Exception {
    body.outer = id -> cached.future(id).join();
    assertThat(cached.outer(1)).isEqualTo("Ada");
    rename(1, "new");
    assertThat(cached.outer(1)).isEqualTo("new");
  }

  @Test
  void stream_isNotKept() throws Exception {
    body.loader = id -> Stream.of(id).map(this::name);
    assertGives(id -> ((Stream<?>) cached.plain(id)).toList(), List.of("Ada"), 2);
  }

  @Test
  void copyValues_givesEachCallerItsOwn() throws Exception {
    body.loader = id -> new ArrayList<>(List.of(name(id)));
    ((List<?>) cached.copied(1)).clear();
    ((List<?>) cached.copied(1)).clear();
    assertGives(cached::copied, List.of("Ada"), 1);
    body.loader = id -> new Object();
    assertThatThrownBy(() -> cached.copied(2)).hasMessageContaining("'copies' copies its values");
  }

  @Test
  void sync_concurrentMisses_shareOneCall() throws Exception {
    forEach(
        method -> {
          CountDownLatch loading = new CountDownLatch(1);
          List<Thread> waiters = new CopyOnWriteArrayList<>();
          body.loader =
              id -> {
                loading.countDown();
                awaitParked(waiters, 3);
                return name(id);
              };
          CompletableFuture<Object> leader = App.inBackground(() -> method.load(1));
          loading.await();
          List<CompletableFuture<Object>> others =
              Stream.generate(() -> joinLoad(waiters, method)).limit(3).toList();
          assertThat(leader.join()).isEqualTo("Ada");
          assertThat(others.stream().map(CompletableFuture::join)).containsOnly("Ada");
          assertThat(body.calls).hasValue(1);
        },
        cached::sync,
        cached::syncTransactional);
  }

  @Test
  void sync_waiterIsNotGivenWhatHasYetToCommit() throws Exception {
    List<Thread> waiters = new CopyOnWriteArrayList<>();
    List<CompletableFuture<Object>> other = new ArrayList<>();
    body.loader =
        id -> {
          body.loader = this::name;
          other.add(joinLoad(waiters, cached::sync));
          awaitParked(waiters, 1);
          spoilCommit();
          return "never committed";
        };
    assertThatThrownBy(() -> cached.syncTransactional(1))
        .isInstanceOf(DataIntegrityViolationException.class);
    assertThat(other.get(0).join()).isEqualTo("Ada");
  }

  @Test
  void conflictSwallowedByTheMethod_isNotKept() throws Exception {
    body.loader =
        id -> {
          ref.get();
          setElsewhere(ref, "changed");
          assertThatThrownBy(ref::get).isInstanceOf(ConcurrencyFailureException.class);
          return "made up";
        };
    assertThatThrownBy(() -> cached.transactional(1))
        .isInstanceOf(ConcurrencyFailureException.class);
    body.loader = this::name;
    assertGives(cached::transactional, "Ada", 2);
  }

  private static CompletableFuture<Object> joinLoad(List<Thread> waiters, Cached.Loader method) {
    return App.inBackground(
        () -> {
          waiters.add(Thread.currentThread());
          return method.load(1);
        });
  }

  private static void awaitParked(List<Thread> threads, int count) throws InterruptedException {
    while (threads.stream().filter(t -> t.getState() == Thread.State.TIMED_WAITING).count()
        < count) {
      Thread.sleep(1);
    }
  }
}
