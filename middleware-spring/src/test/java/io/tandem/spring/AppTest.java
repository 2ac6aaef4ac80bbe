package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.sql.internal.cache.Loading;
import io.tandem.sql.internal.protocol.Invocation;
import io.tandem.stm.Atomic;
import io.tandem.stm.TxRef;
import io.tandem.stm.internal.entry.Stm;
import java.lang.reflect.Method;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.InvocationInterceptor;
import org.junit.jupiter.api.extension.ReflectiveInvocationContext;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.Parameter;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** A test on one of the shared applications, which must leave nothing on its thread. */
abstract class AppTest {
  @Parameter Setup setup;

  App app;
  JdbcTemplate jdbc;
  Transactions tx;
  Cached cached;
  Cached.Body body;
  final TxRef<String> ref = TxRef.of("old");

  // Not @AfterEach, which runs on another thread.
  @RegisterExtension
  final InvocationInterceptor leakCheck =
      new InvocationInterceptor() {
        @Override
        public void interceptTestMethod(
            Invocation<Void> test, ReflectiveInvocationContext<Method> call, ExtensionContext c)
            throws Throwable {
          test.proceed();
          assertThat(Atomic.current()).isEmpty();
          assertThat(Stm.isRecording()).isFalse();
          assertThat(Loading.isUnderWay()).isFalse();
          assertThat(TransactionSynchronizationManager.getResourceMap()).isEmpty();
          assertThat(app.pool().getHikariPoolMXBean().getActiveConnections()).isZero();
        }
      };

  @BeforeEach
  void reset() {
    app = setup.reset();
    jdbc = app.jdbc();
    tx = app.bean(Transactions.class);
    cached = app.bean(Cached.class);
    body = app.bean(Cached.Body.class);
    body.loader = this::name;
  }

  String name(long id) {
    return jdbc.query(
        "SELECT name FROM members WHERE id = ?", r -> r.next() ? r.getString(1) : null, id);
  }

  int rename(long id, String name) {
    return jdbc.update("UPDATE members SET name = ? WHERE id = ?", name, id);
  }

  /** Breaks a deferred constraint. */
  void spoilCommit() {
    jdbc.update("INSERT INTO notes VALUES (1), (1)");
  }

  void setElsewhere(TxRef<String> target, String value) {
    App.elsewhere(() -> target.update(old -> value));
  }

  static void fail() {
    throw new Failure();
  }

  static final class Failure extends RuntimeException {
    private static final long serialVersionUID = 1L;
  }
}
