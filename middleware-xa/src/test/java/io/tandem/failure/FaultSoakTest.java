package io.tandem.failure;

import static io.tandem.rig.FaultRig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Relay;
import io.tandem.rig.Relay.Action;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import io.tandem.stm.Atomic;
import io.tandem.stm.ConflictException;
import io.tandem.stm.OutcomeUnknownException;
import io.tandem.stm.RolledBackException;
import io.tandem.stm.TxException;
import io.tandem.stm.TxSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Random faults under load. Each transaction adds an entry, and counts it, in memory and in every
 * database. Scale it with {@code -Dtandem.faults} and vary it with {@code -Dtandem.seed}.
 */
class FaultSoakTest {
  private static final int FAULTS = Integer.getInteger("tandem.faults", 30);
  private static final long SEED = Long.getLong("tandem.seed", 1);
  private static final int WRITERS = 4;

  @RegisterExtension final FaultRig rig = new FaultRig();

  private final Random random = new Random(SEED);
  private final Map<String, Integer> injected = new TreeMap<>();
  private final TxSet<Long> entries = new TxSet<>();
  private final AtomicLong lastId = new AtomicLong();
  private final AtomicLong audits = new AtomicLong();
  private final Set<Long> acknowledged = ConcurrentHashMap.newKeySet();
  private final Set<Long> rolledBack = ConcurrentHashMap.newKeySet();
  private final Set<Long> unknown = ConcurrentHashMap.newKeySet();
  private final Set<Long> handled = ConcurrentHashMap.newKeySet();
  private final List<Future<?>> load = new ArrayList<>();
  private volatile boolean stopped;

  @ParameterizedTest
  @EnumSource(names = {"PG", "PG_PG"})
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void faults_underLoad_loseNothingAndLeaveNothing(Layout layout) throws Exception {
    System.out.println(layout + " with seed " + SEED);
    rig.commitTimeout = Duration.ofMillis(300);
    rig.start(layout, "CREATE TABLE entry (id BIGINT PRIMARY KEY)");
    for (int i = 0; i < WRITERS; i++) {
      repeat(this::addEntry);
    }
    repeat(this::audit);
    try {
      for (int i = 0; i < FAULTS; i++) {
        awaitProgress();
        injected.merge(inject(layout), 1, Integer::sum);
      }
      awaitProgress();
      eventually("an audit succeeds", () -> audits.get() > 0);
    } finally {
      stopped = true;
      for (Future<?> worker : load) {
        Rig.join(worker);
      }
    }
    eventually("nothing is in doubt", () -> rig.tandem.stats().inDoubt() == 0);
    rig.awaitRest();

    Set<Long> inMemory = Set.copyOf(entries);
    assertThat(inMemory.containsAll(acknowledged)).as("every acknowledged commit is kept").isTrue();
    assertThat(Collections.disjoint(inMemory, rolledBack)).as("no rollback is kept").isTrue();
    assertThat(handled).isEqualTo(inMemory);
    for (Site site : rig.sites) {
      assertThat(Set.copyOf(site.longs("SELECT id FROM entry"))).isEqualTo(inMemory);
    }
    rig.assertCounter(inMemory.size());
    System.out.printf(
        "%d faults %s%n%d committed, %d rolled back, %d unknown (%d of them committed), %d audits%n",
        FAULTS,
        injected,
        acknowledged.size(),
        rolledBack.size(),
        unknown.size(),
        inMemory.size() - acknowledged.size(),
        audits.get());
  }

  private void repeat(Action work) {
    load.add(
        Rig.start(
            () -> {
              while (!stopped) {
                work.run();
              }
              return true;
            }));
  }

  private void addEntry() throws InterruptedException {
    long id = lastId.incrementAndGet();
    try {
      Atomic.run(
          tx -> {
            for (Site site : rig.sites) {
              rig.execute(site, "INSERT INTO entry VALUES (?)", id);
            }
            rig.write();
            entries.add(id);
            tx.afterCommit(() -> handled.add(id));
          });
      acknowledged.add(id);
    } catch (OutcomeUnknownException e) {
      unknown.add(id);
    } catch (SQLException | RolledBackException | ConflictException e) {
      // A duplicate would mean that a commit was run again.
      assertThat(e.toString()).doesNotContain("duplicate");
      rolledBack.add(id);
      Thread.sleep(5);
    }
  }

  /** Even an attempt that is going to fail must see the same count everywhere. */
  private void audit() throws InterruptedException {
    try {
      Atomic.run(
          tx -> {
            long count = rig.memory.get();
            for (Site site : rig.sites) {
              assertThat(List.of(rig.cache.get(site), rig.read(site))).containsOnly(count);
            }
          });
      audits.incrementAndGet();
    } catch (SQLException | TxException e) {
      assertThat(e).isNotInstanceOf(OutcomeUnknownException.class);
    } catch (RuntimeException fromLoader) {
      assertThat(fromLoader).hasCauseInstanceOf(SQLException.class);
    }
    Thread.sleep(5);
  }

  private void awaitProgress() throws Exception {
    int before = acknowledged.size();
    eventually(
        "a commit succeeds after " + injected,
        () -> acknowledged.size() > before || load.stream().anyMatch(Future::isDone));
  }

  /** Returns the kind of fault, once it has struck. */
  private String inject(Layout layout) throws Exception {
    Site site = pick(rig.sites);
    Relay relay = site.relay();
    Step step = layout.xa ? pick(List.of(Step.PREPARE, Step.COMMIT_PREPARED)) : Step.COMMIT;
    Fault cut = pick(List.of(Fault.CUT_REQUEST, Fault.CUT_REPLY));
    int pause = random.nextInt(450);
    int dice = random.nextInt(100);
    if (dice < 2) {
      // A one-phase commit whose reply is lost in a crash stays unknown, which would end the run.
      Rig.join(relay.at(step, layout.xa ? cut : Fault.CUT_REQUEST, rig.server::crash));
      rig.server.start();
      return "crash";
    } else if (dice < 5) {
      Rig.join(relay.at(step, cut, rig.server::stop));
      rig.server.start();
      return "restart";
    } else if (dice < 10) {
      Rig.join(relay.at(step, cut, relay::down));
      Thread.sleep(2L * pause);
      relay.up();
      return "outage";
    } else if (dice < 20) {
      Rig.join(relay.at(step, Fault.DELAY_REQUEST, site::terminateSessions));
      return "terminated";
    } else if (dice < 24) {
      rig.occupyPools(() -> Thread.sleep(pause / 4));
      return "pool exhausted";
    } else if (dice < 28 && layout.xa) {
      failLogWrite();
      return "log unwritable";
    } else if (dice < 36) {
      Rig.join(relay.at(Step.WRITE, cut));
      return "statement cut";
    }
    Fault fault = pick(List.of(Fault.values()));
    boolean slow = fault.name().matches("DELAY.*|LATE.*");
    Rig.join(relay.at(step, fault, () -> Thread.sleep(slow ? pause : 0)));
    return fault.name();
  }

  private void failLogWrite() throws Exception {
    int before = rolledBack.size();
    rig.setLogWritable(false);
    eventually("a commit fails", () -> rolledBack.size() > before);
    rig.setLogWritable(true);
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
