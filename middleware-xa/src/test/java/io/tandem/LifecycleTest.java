package io.tandem;

import static io.tandem.rig.FaultRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Mailbox;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import io.tandem.stm.Atomic;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.TxOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.sql.DataSource;
import javax.sql.XADataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What {@code build()} refuses, and what {@code close()} waits for and leaves behind. */
class LifecycleTest {
  @RegisterExtension final FaultRig rig = new FaultRig();

  private final XADataSource xa = Site.xaSource("jdbc:h2:mem:");
  private final DataSource plain = (DataSource) Site.xaSource("jdbc:h2:mem:");

  private static void assertRefused(Tandem.Builder builder, String advice) {
    assertThatIllegalStateException().isThrownBy(builder::build).withMessageContaining(advice);
  }

  @Test
  void build_settingsDoNotFit_saysWhatToDo() {
    assertRefused(Tandem.builder(), "Call database(...)");
    assertRefused(Tandem.builder().xaDatabase("a", xa), "transactionLog(...)");
    assertRefused(Tandem.builder().database("a", plain).transactionLog(rig.log), "keeps no log");
    assertRefused(
        Tandem.builder().database("a", plain).xaDatabase("b", xa).transactionLog(rig.log),
        "Register every database with xaDatabase");
    assertRefused(
        Tandem.builder().database("a", plain).xaResource("b", Mailbox::new).transactionLog(rig.log),
        "Register every database with xaDatabase");
    assertThat(rig.log).doesNotExist();
  }

  @Test
  void builder_badArgument_isRefusedAtOnce() {
    Tandem.Builder builder = Tandem.builder().database("a", plain);
    assertThatIllegalArgumentException().isThrownBy(() -> builder.xaDatabase("a", xa));
    assertThatIllegalArgumentException().isThrownBy(() -> builder.database(" ", plain));
    assertThatIllegalArgumentException().isThrownBy(() -> builder.xaDatabase("b", xa, 0));
    assertThatIllegalArgumentException().isThrownBy(() -> builder.commitTimeout(Duration.ZERO));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.commitTimeout(Duration.ofSeconds(Long.MAX_VALUE)));
  }

  @Test
  void build_logFolderUnusableOrInUse_isRefused() throws Exception {
    Path file = Files.createFile(rig.folder.resolve("file"));
    assertRefused(Tandem.builder().xaDatabase("a", xa).transactionLog(file), "Cannot write");
    rig.start(Layout.H2_H2);
    Path alias = Files.createSymbolicLink(rig.folder.resolve("alias"), rig.log);
    assertRefused(Tandem.builder().xaDatabase("a", xa).transactionLog(alias), "is in use");
    rig.increment();
    rig.assertCounter(1);
  }

  @Test
  void build_databaseUnreachable_namesItAndLetsGoOfEverything() throws Exception {
    rig.create(Layout.H2_PG);
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    rig.b.relay().down();
    assertThatIllegalStateException().isThrownBy(rig::open).withMessageContaining("database 'b'");
    assertNoThreadSince(before);
    rig.b.relay().up();
    rig.open();
  }

  @Test
  void build_preparedTransactionsDisabled_givesTheFix() throws Exception {
    rig.create(Layout.PG_H2);
    restartWithPreparedTransactions(0);
    try {
      assertThatIllegalStateException()
          .isThrownBy(rig::open)
          .withMessageContaining("ALTER SYSTEM SET max_prepared_transactions");
    } finally {
      restartWithPreparedTransactions(100);
    }
  }

  private void restartWithPreparedTransactions(int most) throws IOException {
    rig.server.stop();
    rig.server.set("max_prepared_transactions", Integer.toString(most));
    rig.server.start();
  }

  @Test
  void secondOnePhaseDatabase_isRefusedAtItsFirstStatement() throws Exception {
    rig.extra = builder -> builder.database("other", plain);
    rig.start(Layout.H2_ALONE);
    try (Connection other = rig.tandem.dataSource("other").getConnection()) {
      assertThatThrownBy(() -> rig.incrementAnd(() -> Rig.longs(other, "SELECT 1")))
          .isInstanceOf(SQLException.class)
          .hasMessageContaining("Register both with xaDatabase");
      assertThat(Rig.longs(other, "SELECT 1")).containsExactly(1L);
    }
    rig.assertCounter(0);
  }

  @ParameterizedTest
  @EnumSource(names = {"PG", "PG_H2"})
  void close_transactionInFlight_letsItFinishAndLeavesNoThread(Layout layout) throws Exception {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    rig.start(layout);
    Tandem tandem = rig.tandem;
    // With a timeout and a lost reply, every kind of thread gets started.
    Future<?> fault =
        rig.a.relay().at(layout.xa ? Step.COMMIT_PREPARED : Step.COMMIT, Fault.CUT_REPLY);
    Future<?> closing =
        Atomic.with(TxOptions.defaults().timeout(Duration.ofMinutes(1)))
            .call(
                tx -> {
                  rig.write();
                  Future<?> started = Rig.start(Executors.callable(tandem::close));
                  eventually("newcomers are refused", () -> Rig.elsewhere(this::isRefused));
                  rig.write();
                  assertThat(started.isDone()).isFalse();
                  return started;
                });
    Rig.join(closing);
    assertThat(fault).isDone();
    assertThat(List.of(rig.memory.get(), rig.a.counter())).containsOnly(2L);
    assertNoThreadSince(before);
    assertThat(isRefused()).isTrue();
    rig.shut();
  }

  private boolean isRefused() {
    return catchThrowable(() -> rig.execute(rig.a, "SELECT 1")) instanceof SQLException e
        && e.getMessage().equals("This Tandem is closed");
  }

  @Test
  void close_commitInDoubt_warnsAndLeavesNoThread() throws Exception {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    rig.commitTimeout = Duration.ofMillis(200);
    rig.start(Layout.PG);
    Future<?> fault = rig.a.relay().at(Step.COMMIT, Fault.CUT_REQUEST, rig.a.relay()::down);
    assertThatThrownBy(rig::increment).isInstanceOf(OutcomeUnknownException.class);
    Rig.join(fault);
    rig.tandem.close();
    assertNoThreadSince(before);
    assertThat(rig.logged).last().matches(entry -> entry.getMessage().contains("held for good"));
    rig.shut();
  }

  /** Tandem's own have ended already. Its pools tell theirs to end, and do not wait for them. */
  private static void assertNoThreadSince(Set<Thread> before) throws Exception {
    Callable<List<String>> names =
        () ->
            Thread.getAllStackTraces().keySet().stream()
                .filter(thread -> !before.contains(thread))
                .map(Thread::getName)
                .filter(name -> name.matches("tandem.*|Transaction.*|Periodic.*|Listener.*"))
                .toList();
    assertThat(names.call()).noneMatch(name -> name.matches("tandem-(recovery|settler|timeouts)"));
    eventually("the pools' threads have ended", () -> names.call().isEmpty());
  }
}
