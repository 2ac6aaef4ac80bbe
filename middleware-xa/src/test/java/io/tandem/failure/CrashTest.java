package io.tandem.failure;

import static io.tandem.rig.FaultRig.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.tandem.rig.FaultRig;
import io.tandem.rig.FaultRig.Layout;
import io.tandem.rig.Relay.Fault;
import io.tandem.rig.Relay.Step;
import io.tandem.rig.Rig;
import io.tandem.rig.Site;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A JVM that is killed while it commits leaves nothing that the next {@code build()} cannot mend.
 */
class CrashTest {
  private static final int KILLS = Integer.getInteger("tandem.kills", 1);

  @RegisterExtension final FaultRig rig = new FaultRig();

  private Process child;
  private BufferedReader output;
  private Path workingFolder;
  private long slowestBuild;

  @BeforeEach
  void create() throws Exception {
    rig.h2OnDisk = true;
    rig.create(Layout.PG_H2_PG);
    workingFolder = Files.createDirectory(rig.folder.resolve("work"));
  }

  private void launch(int commits) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-XX:-UsePerfData",
                "-Djava.io.tmpdir=" + workingFolder,
                "-Duser.home=" + workingFolder,
                "-cp",
                System.getProperty("java.class.path"),
                Application.class.getName(),
                rig.log.toString()));
    rig.sites.forEach(site -> command.add(site.url()));
    ProcessBuilder builder =
        new ProcessBuilder(command).directory(workingFolder.toFile()).redirectErrorStream(true);
    // The JVM would announce it.
    builder.environment().remove("JAVA_TOOL_OPTIONS");
    child = builder.start();
    output = child.inputReader();
    child.getOutputStream().write((commits + "\n").getBytes(UTF_8));
    child.getOutputStream().flush();
  }

  /** Through its handle, which leaves its output open to read. */
  @AfterEach
  void kill() throws InterruptedException {
    child.toHandle().destroyForcibly();
    child.waitFor();
  }

  /** Builds a Tandem, runs nothing on it, and returns the counter on which all databases agree. */
  private long recover() throws Exception {
    long start = System.nanoTime();
    rig.open();
    slowestBuild = Math.max(slowestBuild, (System.nanoTime() - start) / 1_000_000);
    long counter = rig.a.counter();
    for (Site site : rig.sites) {
      assertThat(site.prepared()).isZero();
      assertThat(site.counter()).isEqualTo(counter);
    }
    assertThat(rig.records()).isEmpty();
    rig.shut();
    return counter;
  }

  @ParameterizedTest
  @CsvSource({
    "0, PREPARE, CUT_REPLY, 0",
    "2, PREPARE, CUT_REPLY, 0",
    "0, COMMIT_PREPARED, CUT_REQUEST, 1",
    "0, COMMIT_PREPARED, CUT_REPLY, 1",
    "2, COMMIT_PREPARED, CUT_REQUEST, 1",
    "2, COMMIT_PREPARED, CUT_REPLY, 1"
  })
  void build_afterAKillAtEachStep_finishesWhatWasDecided(
      int site, Step step, Fault fault, int decided) throws Exception {
    Future<?> killed = rig.sites.get(site).relay().at(step, fault, this::kill);
    launch(1);
    Rig.join(killed);
    assertThat(rig.records()).hasSize(decided);
    assertThat(recover()).isEqualTo(decided);
  }

  @Test
  @Timeout(value = 30, unit = TimeUnit.MINUTES)
  void build_afterKillsAtRandom_losesNoAcknowledgedCommit() throws Exception {
    long seed = Long.getLong("tandem.seed", 1);
    Random random = new Random(seed);
    long counter = 0;
    int inDoubt = 0;
    for (int round = 0; round < KILLS; round++) {
      launch(10_000);
      assertThat(output.readLine()).isEqualTo("committed");
      Thread.sleep(random.nextInt(200));
      kill();
      long acknowledged = counter + 1 + output.lines().filter("committed"::equals).count();
      // A request that was on its way may still arrive.
      for (Site site : List.of(rig.a, rig.sites.get(2))) {
        eventually("its sessions have ended", () -> site.otherSessions() == 0);
      }
      inDoubt += rig.a.prepared() + rig.records().size() > 0 ? 1 : 0;
      counter = recover();
      assertThat(counter).isBetween(acknowledged, acknowledged + 1);
    }
    System.out.printf(
        "Seed %d: %d kills, %d during a commit, slowest build() %d ms%n",
        seed, KILLS, inDoubt, slowestBuild);
  }

  @Test
  void application_running_keepsToItsFolderAndPrintsNothing() throws Exception {
    launch(1);
    assertThat(output.readLine()).isEqualTo("committed");
    assertThatIllegalStateException().isThrownBy(rig::open).withMessageContaining("is in use");
    if (OS.LINUX.isCurrentOs()) {
      assertThat(listeningSockets(child.pid())).isEmpty();
      assertThat(listeningSockets(ProcessHandle.current().pid())).as("the relays").isNotEmpty();
    }

    child.getOutputStream().close();
    assertThat(output.lines()).isEmpty();
    assertThat(child.waitFor()).isZero();
    assertThat(workingFolder).isEmptyDirectory();
    assertThat(recover()).isOne();
  }

  private static Set<String> listeningSockets(long pid) throws IOException {
    Path process = Path.of("/proc", Long.toString(pid));
    Set<String> listening = new HashSet<>();
    for (String table : List.of("net/tcp", "net/tcp6")) {
      if (Files.exists(process.resolve(table))) {
        Files.readAllLines(process.resolve(table)).stream()
            .map(line -> line.trim().split("\\s+", -1))
            .filter(columns -> columns[3].equals("0A"))
            .forEach(columns -> listening.add("socket:[" + columns[9] + "]"));
      }
    }
    Set<String> own = new HashSet<>();
    for (String descriptor : process.resolve("fd").toFile().list()) {
      own.add(targetOf(process.resolve("fd").resolve(descriptor)));
    }
    own.retainAll(listening);
    return own;
  }

  private static String targetOf(Path descriptor) throws IOException {
    try {
      return Files.readSymbolicLink(descriptor).toString();
    } catch (NoSuchFileException closedMeanwhile) {
      return "";
    }
  }
}
