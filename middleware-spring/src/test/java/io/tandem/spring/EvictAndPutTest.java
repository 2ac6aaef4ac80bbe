package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tandem.stm.Atomic;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.dao.DataIntegrityViolationException;
import org.springframework.transaction.interceptor.TransactionAspectSupport;

/** The eviction code that an application has not deleted yet. */
@ParameterizedClass
@EnumSource
class EvictAndPutTest extends AppTest {
  private Cache names() {
    return app.bean(CacheManager.class).getCache("names");
  }

  private Cache puts() {
    return app.bean(CacheManager.class).getCache("puts");
  }

  private void renameUnseen(long id, String name) throws Exception {
    app.database.execute("UPDATE members SET name = '%s' WHERE id = %d".formatted(name, id));
  }

  /** Puts a value that a load would not give, so that a test can tell which it has got. */
  private void put(Transactions.Work after) throws Exception {
    body.loader =
        id -> {
          rename(id, "stored");
          after.run();
          return "put";
        };
    try {
      cached.put(1);
    } finally {
      body.loader = this::name;
    }
  }

  @Test
  void evict_dropsOneKeyAndWhatWasBuiltFromIt() throws Exception {
    body.outer = cached::plain;
    cached.outer(1);
    cached.plain(2);
    renameUnseen(1, "unseen");
    renameUnseen(2, "unseen");
    assertThat(cached.outer(1)).isEqualTo("Ada");
    cached.evict(1);
    assertThat(cached.outer(1)).isEqualTo("unseen");
    assertThat(cached.plain(2)).isEqualTo("Grace");
    tx.readOnly(() -> cached.evictAll(0));
    assertThat(cached.plain(2)).isEqualTo("unseen");
  }

  @Test
  void evict_outlastsAMissThatIsUnderWay() throws Exception {
    body.loader =
        id -> {
          String name = name(id);
          renameUnseen(1, "unseen");
          App.elsewhere(() -> names().evictIfPresent(1L));
          return name;
        };
    cached.plain(1);
    body.loader = this::name;
    assertThat(cached.plain(1)).isEqualTo("unseen");
  }

  @Test
  void evictBeforeInvocation_standsIfTheMethodFails() throws Exception {
    cached.plain(1);
    renameUnseen(1, "unseen");
    body.loader =
        id -> {
          throw new Failure();
        };
    assertThatThrownBy(() -> cached.evictFirst(1)).isInstanceOf(Failure.class);
    body.loader = this::name;
    assertThat(cached.plain(1)).isEqualTo("unseen");
  }

  @Test
  void put_isServedUntilTheNextWrite() throws Exception {
    cached.besidePut(1);
    put(() -> {});
    assertThat(cached.besidePut(1)).isEqualTo("put");
    assertThat(cached.readOnlyBesidePut(1)).isEqualTo("put");
    rename(1, "later");
    assertThat(cached.besidePut(1)).isEqualTo("later");
  }

  @Test
  void put_commitFails_isNotKept() throws Exception {
    assertThatThrownBy(() -> put(this::spoilCommit))
        .isInstanceOf(DataIntegrityViolationException.class);
    assertThat(cached.besidePut(1)).isEqualTo("Ada");
  }

  @Test
  void put_byAMethodThatRollsBackQuietly_isNotKept() throws Exception {
    put(() -> TransactionAspectSupport.currentTransactionStatus().setRollbackOnly());
    assertThat(cached.besidePut(1)).isEqualTo("Ada");
  }

  @Test
  void put_overtakenByAnotherCommit_isNotKept() throws Exception {
    put(
        () ->
            Atomic.current()
                .orElseThrow()
                .afterCommit(() -> App.elsewhere(() -> rename(1, "later"))));
    assertThat(cached.besidePut(1)).isEqualTo("later");
  }

  @Test
  void put_inATransaction_isItsOwnUntilItWritesAgain() throws Exception {
    tx.required(
        () -> {
          put(() -> {});
          assertThat(cached.besidePut(1)).isEqualTo("put");
          assertThat(App.elsewhere(() -> cached.besidePut(1))).isEqualTo("Ada");
          rename(1, "later");
          assertThat(cached.besidePut(1)).isEqualTo("later");
        });
    assertThat(cached.besidePut(1)).isEqualTo("later");
  }

  @Test
  void put_thenEvictInOneTransaction_keepsNothing() throws Exception {
    tx.required(
        () -> {
          puts().put(1L, "put");
          puts().evict(1L);
        });
    assertThat(puts().get(1L)).isNull();
  }

  @Test
  void put_byAMethodThatUsesMemory_onlyEvicts() throws Exception {
    put(() -> ref.set("a"));
    assertThat(cached.besidePut(1)).isEqualTo("stored");
  }

  @Test
  void put_intoACacheOfMemory_onlyEvicts() throws Exception {
    body.loader = id -> ref.get();
    cached.plain(1);
    names().put(1L, "old");
    ref.set("new");
    assertThat(cached.plain(1)).isEqualTo("new");
  }

  @Test
  void put_followedByAWriteInItsTransaction_isNotKept() throws Exception {
    tx.required(
        () -> {
          put(() -> {});
          rename(1, "later");
        });
    assertThat(cached.besidePut(1)).isEqualTo("later");
  }

  @Test
  void put_doesNotMakeWritersConflictOverOtherRows() throws Exception {
    put(() -> {});
    tx.required(
        () -> {
          rename(1, cached.besidePut(1) + "!");
          App.elsewhere(() -> rename(2, "unrelated"));
        });
    assertThat(name(1)).isEqualTo("stored!");
  }

  @Test
  void cache_usedByHand() {
    assertThat(puts().putIfAbsent(1L, "put")).isNull();
    assertThat(puts().get(1L, String.class)).isEqualTo("put");
    assertThatThrownBy(() -> puts().get(1L, Long.class)).isInstanceOf(IllegalStateException.class);
    assertThat(puts().get(2L, () -> name(2))).isEqualTo("Grace");
    rename(2, "new");
    assertThat(puts().get(2L, () -> name(2))).isEqualTo("new");
  }
}
