package io.tandem.failure;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.tandem.Tandem;
import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Mailbox;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import io.tandem.stm.Atomic;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.util.HexFormat;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import javax.sql.XAConnection;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Recovery finishes its own log's branches and no others. The constants are a log in format 1,
 * which every later release must open: never change them.
 */
class RecoveryTest {
  private static final String LOG_ID = "00112233445566778899aabbccddeeff";
  private static final String ID_FILE = "tandem-log 1 " + LOG_ID + "\n";
  private static final int XID_FORMAT = 0x54414E44;

  private static final String RECORD_NAME = "-2_1122334455667788_-1_6b000000_2a";
  private static final String DECIDED =
      LOG_ID + "fffffffffffffffe" + "1122334455667788" + "ffffffff" + "6b000000" + "0000002a";
  private static final String UNDECIDED = DECIDED.replaceFirst("2a$", "2b");

  /** A header, the format, and the two names "a" and "box". */
  private static final String RECORD =
      "2342450110204000" + "00000001" + "00000002" + "0000000261000000" + "00000004626f7800";

  @RegisterExtension final FaultRig rig = new FaultRig();

  private final Mailbox box = new Mailbox();

  private record Id(int getFormatId, String global, int number) implements Xid {
    @Override
    public byte[] getGlobalTransactionId() {
      return HexFormat.of().parseHex(global);
    }

    @Override
    public byte[] getBranchQualifier() {
      return new byte[] {0, (byte) number};
    }
  }

  @BeforeEach
  void create() throws Exception {
    rig.extra = builder -> builder.xaResource("box", () -> box);
    rig.create(Layout.XA_PG);
    Files.createDirectories(rig.log.resolve("decisions"));
    Files.writeString(rig.log.resolve("id"), ID_FILE);
  }

  private void prepareIncrement(int row, Xid xid) throws Exception {
    XAConnection physical = Site.xaSource(rig.a.directUrl()).getXAConnection();
    try (Connection connection = physical.getConnection();
        PreparedStatement update = Rig.prepare(connection, FaultRig.INCREMENT, row)) {
      physical.getXAResource().start(xid, XAResource.TMNOFLAGS);
      update.execute();
      physical.getXAResource().end(xid, XAResource.TMSUCCESS);
      physical.getXAResource().prepare(xid);
    } finally {
      physical.close();
    }
  }

  /** What a crash leaves: one transaction decided, and another only prepared. */
  private void leaveBehind(String record) throws Exception {
    prepareIncrement(1, new Id(XID_FORMAT, DECIDED, 1));
    box.prepared.add(new Id(XID_FORMAT, DECIDED, 2));
    prepareIncrement(2, new Id(XID_FORMAT, UNDECIDED, 1));
    box.prepared.add(new Id(XID_FORMAT, UNDECIDED, 2));
    Files.write(rig.log.resolve("decisions").resolve(RECORD_NAME), HexFormat.of().parseHex(record));
  }

  private void assertRecovered() throws Exception {
    assertThat(rig.a.longs("SELECT n FROM counter ORDER BY id")).containsExactly(1L, 0L);
    assertThat(rig.a.prepared()).isZero();
    assertThat(box.committed).containsExactly(new Id(XID_FORMAT, DECIDED, 2));
    assertThat(box.prepared).isEmpty();
    assertThat(rig.records()).isEmpty();
  }

  @Test
  void build_logInFormatOne_commitsWhatWasDecidedAndRollsBackTheRest() throws Exception {
    leaveBehind(RECORD);
    rig.open();
    assertRecovered();
    assertThat(rig.logged).isEmpty();
  }

  @Test
  void commit_writesFormatOne() throws Exception {
    rig.open();
    box.fail("commit", XAException.XAER_RMFAIL);
    rig.incrementAnd(() -> rig.tandem.enlist("box", box));
    byte[] record = Files.readAllBytes(rig.records().get(0));
    assertThat(HexFormat.of().formatHex(record)).startsWith(RECORD);
    assertThat(new String(record, ISO_8859_1).substring(RECORD.length() / 2))
        .as("a receipt for the database, and none for the box")
        .matches("(?s)\0{3}.\\d+ [\\d.]+ [\\d.]+ \\d+/00000001/127.0.0.1/\\d+\0+\1\0{4}");
    Xid branch = box.prepared.get(0);
    assertThat(branch.getFormatId()).isEqualTo(XID_FORMAT);
    assertThat(HexFormat.of().formatHex(branch.getGlobalTransactionId()))
        .startsWith(LOG_ID)
        .hasSameSizeAs(DECIDED);
    assertThat(rig.log.toFile().list()).containsOnly("id", "decisions");
    box.script.clear();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 26})
  void build_recordIsTorn_stillCommits(int bytes) throws Exception {
    leaveBehind(RECORD.substring(0, 2 * bytes));
    rig.open();
    assertRecovered();
  }

  @Test
  void build_resourceMissingFromTheConfiguration_keepsTheRecordForIt() throws Exception {
    leaveBehind(RECORD);
    Consumer<Tandem.Builder> complete = rig.extra;
    rig.extra = builder -> {};
    rig.open();
    assertThat(rig.a.counter()).isOne();
    assertThat(rig.records()).hasSize(1);
    assertThat(rig.logged).extracting(LogRecord::getLevel).containsExactly(Level.WARNING);
    rig.shut();

    rig.extra = complete;
    rig.open();
    assertRecovered();
  }

  @Test
  void build_databaseMissingFromTheConfiguration_keepsTheRecordForIt() throws Exception {
    leaveBehind(RECORD);
    Tandem.builder().xaResource("box", () -> box).transactionLog(rig.log).build().close();
    assertThat(rig.a.prepared()).isEqualTo(2);
    rig.open();
    assertRecovered();
  }

  @Test
  void build_resourceIsDown_keepsTheRecordAndFinishesWithNoTraffic() throws Exception {
    leaveBehind(RECORD);
    box.fail("recover", XAException.XAER_RMFAIL);
    rig.open();
    assertThat(rig.records()).hasSize(1);
    box.script.clear();
    rig.awaitRest();
    assertRecovered();
  }

  @Test
  void build_oneBranchIsStuck_finishesTheOthers() throws Exception {
    leaveBehind(RECORD);
    box.fail("commit", XAException.XAER_RMFAIL);
    rig.open();
    assertThat(box.prepared).containsExactly(new Id(XID_FORMAT, DECIDED, 2));
    box.script.clear();
  }

  @ParameterizedTest
  @EnumSource(names = {"SCAN", "COMMIT_PREPARED", "ROLLBACK_PREPARED"})
  void build_connectionCutWhileRecovering_triesAgain(Step step) throws Exception {
    leaveBehind(RECORD);
    Future<?> fault = rig.a.relay().at(step, Fault.CUT_REQUEST);
    rig.open();
    assertThat(fault).isDone();
    assertRecovered();
  }

  @Test
  void build_heuristicAgainstTheDecision_isLoggedAndForgotten() throws Exception {
    leaveBehind(RECORD);
    box.fail("commit", XAException.XA_HEURRB);
    rig.open();
    assertThat(box.prepared).isEmpty();
    assertThat(rig.logged).extracting(LogRecord::getLevel).containsExactly(Level.SEVERE);
  }

  @Test
  void build_branchesOfOtherApplications_leavesThemAlone() throws Exception {
    prepareIncrement(1, new Id(XID_FORMAT, DECIDED.replaceFirst("^00", "01"), 1));
    prepareIncrement(2, new Id(131077, DECIDED, 1));
    rig.a.execute("BEGIN; INSERT INTO counter VALUES (3, 0); PREPARE TRANSACTION 'by hand'");
    box.prepared.add(new Id(XID_FORMAT, "00", 1));
    rig.open();
    assertThat(rig.a.prepared()).isEqualTo(3);
    assertThat(box.calls).isEmpty();
    rig.a.wipe();
  }

  @Test
  void recovery_whileACommitIsBetweenItsPhases_leavesItAlone() throws Exception {
    rig.open();
    Semaphore passes = new Semaphore(0);
    // A pass that fails is soon followed by another.
    box.script.put(
        "recover",
        none -> {
          passes.release();
          throw new XAException(XAException.XAER_RMFAIL);
        });
    box.script.put(
        "prepare",
        xid -> {
          passes.drainPermits();
          passes.acquireUninterruptibly(2);
        });
    rig.incrementAnd(() -> rig.tandem.enlist("box", box));
    rig.assertCounter(1);
  }

  @Test
  void secondTandem_onAFolderOfItsOwn_leavesTheFirstOnesBranchesAlone() throws Exception {
    rig.open();
    Mailbox other = new Mailbox();
    Future<?> pause =
        rig.a
            .relay()
            .at(
                Step.PREPARE,
                Fault.DELAY_REPLY,
                () -> {
                  try (Tandem second =
                      Tandem.builder()
                          .xaDatabase("a", Site.xaSource(rig.a.directUrl()))
                          .xaResource("box", () -> other)
                          .transactionLog(rig.folder.resolve("second"))
                          .build()) {
                    Atomic.run(tx -> second.enlist("box", other));
                  }
                });
    rig.incrementAnd(() -> rig.tandem.enlist("box", box));
    Rig.join(pause);
    assertThat(other.committed).hasSize(1);
    rig.assertCounter(1);
  }

  @Test
  void build_idLostOrFromALaterVersion_isRefusedAndTouchesNothing() throws Exception {
    leaveBehind(RECORD);
    Path id = rig.log.resolve("id");
    Files.delete(id);
    assertThatIllegalStateException().isThrownBy(rig::open).withMessageContaining("lost its file");
    Files.writeString(id, ID_FILE.replace(" 1 ", " 2 "));
    assertThatIllegalStateException().isThrownBy(rig::open).withMessageContaining("later version");
    Files.writeString(id, ID_FILE);
    rig.open();
    assertRecovered();
  }
}
