package io.tandem.articles.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.tandem.articles.server.ArticleServer;
import io.tandem.articles.server.Storage;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class CommandsTest {
  private record Result(int exitCode, String out, String err) {}

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void clients_addImportFindAndRemove(Engine engine) throws Exception {
    Path file =
        Files.writeString(
            folder.resolve("a.bib"), "@misc{a, title = {A}, author = {Jim Gray}}\n@misc{b,}");
    try (TestDatabase database = engine.create();
        ArticleServer server = new ArticleServer(0, new Storage.Url(database.url()))) {
      String at = "--server=" + server.url();

      assertThat(run("add", at, "--title=\033[2JT", "--author=Gray, Jim", "--keyword", "@k"))
          .isEqualTo(new Result(0, "Added article 1.\n", ""));
      Result imported = run("import", at, file.toString());
      assertThat(imported.exitCode()).isEqualTo(1);
      assertThat(imported.out())
          .startsWith("Added 1 article, 0 already stored, 1 broken. 1 without");
      assertThat(imported.err()).isEqualTo(file + ", line 2: skipped: The title is empty.\n");
      assertThat(run("find", at, "--author", "jim gray").out())
          .isEqualTo(
              """
              1      \\u001b[2JT
                     by Jim Gray
                     on @k
              2      A
                     by Jim Gray
                     on untagged
              Found 2 articles.
              """);
      assertThat(run("remove", at, "1").exitCode()).isZero();
      assertOneLine(run("remove", at, "1"), "There is no article 1.");
      assertThat(run("find", at, "--keyword", "@k").out()).isEqualTo("Found 0 articles.\n");
    }
  }

  @Test
  void dryRun_printsJsonWithNoRawControlCharacters() throws Exception {
    String title = "a\033\u009B\u202Eb";
    Path file = Files.writeString(folder.resolve("a.bib"), "@misc{a, title = {" + title + "}}");

    Result result = run("import", "--dry-run", file.toString());

    assertThat(result.exitCode()).isZero();
    assertThat(result.out()).matches("[ -~]+\n");
    assertThat(new ObjectMapper().readTree(result.out()).get("title").asText()).isEqualTo(title);
  }

  @Test
  void longImport_showsProgress() throws Exception {
    Path file =
        Files.writeString(folder.resolve("a.csv"), "title,author,tags\n" + "T,A,k\n".repeat(5001));
    try (ArticleServer server = new ArticleServer(0, new Storage.Url("jdbc:h2:mem:commands"))) {
      assertThat(run("import", "--server=" + server.url(), file.toString()))
          .isEqualTo(
              new Result(
                  0,
                  "Added 1 article, 5000 already stored, 0 broken.\n",
                  "Stored 5000 of 5001...\n"));
    }
  }

  @Test
  void demo_passes() {
    Result result = run("demo");

    assertThat(result.exitCode()).as(result.toString()).isZero();
    assertThat(result.out())
        .contains("holds 10 articles", "STALE", "Figure 4.10", "Figure 4.11", "The demo passed.");
  }

  @Test
  void badInput_getsOneLine() throws Exception {
    Path empty = Files.createFile(folder.resolve("empty.bib"));

    assertOneLine(run("import", folder.resolve("absent.bib").toString()), "There is no file");
    assertOneLine(run("import", folder.toString()), "Cannot read");
    assertOneLine(run("demo", empty.toString()), "no BibTeX entries");
    assertOneLine(run("add", "--title=T"), "--author");
    assertOneLine(run("remove", "x\n\033"), "x\\u000a\\u001b");
    assertOneLine(run("find", "--server=ftp://localhost"), "expected a URL");
    assertOneLine(run("serve", "--port=70000"), "Cannot listen on port 70000");
    assertOneLine(run("serve", "--port=0", "--data=" + empty), "a file has that name");
    assertOneLine(run("serve", "--port=0", "--data=" + folder.resolve("a;b")), "semicolon");
  }

  @Test
  void busyPort_leavesNoDataFolder() throws Exception {
    try (ServerSocket busy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Path data = folder.resolve("data");

      assertOneLine(
          run("serve", "--port=" + busy.getLocalPort(), "--data=" + data), "Cannot listen");
      assertThat(data).doesNotExist();
    }
  }

  @Test
  void noServer_getsOneLine() throws Exception {
    try (Socket refusing = refusingPort()) {
      assertOneLine(
          run("find", "--server=127.0.0.1:" + refusing.getLocalPort()), "No server answers");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--db=jdbc:postgresql://127.0.0.1:PORT/db?user=u&password=hunter2",
        "--db=jdbc:postgresql://127.0.0.1:xPORT/db?password=hunter2",
        "--db=jdbc:postgresql://u:hunter2@127.0.0.1:PORT/db",
        "--db=postgres://u:hunter2@127.0.0.1:PORT/db",
        "--db=jdbc:h2:mem:absent;IFEXISTS=TRUE;PASSWORD=hunter2",
        "--db=jdbc:h2:relative;PASSWORD=hunter2",
        "--bd=jdbc:postgresql://127.0.0.1:PORT/db?password=hunter2"
      })
  void unusableDatabase_getsOneLineWithoutThePassword(String option) throws Exception {
    try (Socket refusing = refusingPort()) {
      Result result =
          run("serve", "--port=0", option.replace("PORT", "" + refusing.getLocalPort()));

      assertOneLine(result, "jdbc:");
      assertThat(result.err()).doesNotContain("hunter2");
    }
  }

  /** A port that is this test's own, and on which nothing listens. */
  private static Socket refusingPort() throws Exception {
    Socket socket = new Socket();
    socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    return socket;
  }

  private static void assertOneLine(Result result, String text) {
    assertThat(result.exitCode()).isNotZero();
    assertThat(result.out()).isEmpty();
    assertThat(result.err()).hasLineCount(1).contains(text).doesNotContain("Exception");
  }

  private static Result run(String... args) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int exitCode = Articles.run(new PrintWriter(out, true), new PrintWriter(err, true), args);
    return new Result(exitCode, out.toString(), err.toString());
  }
}
