package io.tandem;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.commit.JtaTest;
import io.tandem.testing.CodeSample;
import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import jakarta.transaction.TransactionManager;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.sql.DataSource;
import javax.sql.XADataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every block of Java in the README and in docs compiles. Those that a new user meets first also
 * run, and pass their own assertions.
 */
class DocumentationTest {
  private static final List<String> RUN = List.of("README.md", "docs/guide.md");

  /** Pages that need a later module's classes, and that module. A test of its own compiles them. */
  private static final Map<String, String> ELSEWHERE =
      Map.of("docs/checker.md", "consistency", "docs/spring.md", "middleware-spring");

  private static final String IMPORTS =
      """
      import io.tandem.*;
      import io.tandem.sql.*;
      import io.tandem.stm.*;
      import java.nio.file.Path;
      import java.sql.*;
      import java.time.*;
      import java.util.*;
      import javax.sql.*;
      import org.jdbi.v3.core.Jdbi;
      import org.jooq.DSLContext;
      import org.jooq.SQLDialect;
      import org.jooq.impl.DSL;
      """;

  private static final String PROGRAM =
      IMPORTS
          + """
          public class Example {
            public static void run(DataSource pool, XADataSource orders, XADataSource billing,
                Path logFolder, jakarta.transaction.TransactionManager tm) throws Exception {
              %s
            }
          }
          """;

  /** With all that the other pages take for granted. */
  private static final String FRAGMENT =
      IMPORTS
          + """
          public abstract class Example {
            interface User { int bytes(); }

            Tandem tandem;
            DataSource pool, db;
            XADataSource ordersXaDataSource, stockXaDataSource;
            XAConnection session, recoverySession;
            TxRef<Long> from, counter;
            TxSortedMap<Long, String> byId;
            long lastSeen;
            String jdbcUrl;

            abstract User selectUser(DataSource db, long id) throws SQLException;
            abstract Map<Long, User> selectUsers(DataSource db, Set<Long> ids) throws SQLException;
            abstract void renameUser(DataSource db, long id) throws SQLException;

            void run() throws Exception {
              %s
            }
          }
          """;

  static List<CodeSample> programs() throws IOException {
    return samplesOf(RUN);
  }

  static List<CodeSample> fragments() throws IOException {
    try (Stream<Path> files = Files.list(Path.of("../docs"))) {
      return samplesOf(
          files
              .map(file -> "docs/" + file.getFileName())
              .filter(page -> page.endsWith(".md") && !RUN.contains(page))
              .filter(page -> !ELSEWHERE.containsKey(page))
              .sorted()
              .toList());
    }
  }

  private static List<CodeSample> samplesOf(List<String> pages) throws IOException {
    List<CodeSample> samples = new ArrayList<>();
    for (String page : pages) {
      samples.addAll(CodeSample.in(page));
    }
    return samples;
  }

  @ParameterizedTest
  @MethodSource("fragments")
  void fragment_ofAnyPage_compiles(CodeSample sample, @TempDir Path folder) throws IOException {
    sample.compile(FRAGMENT, folder);
  }

  @Test
  void page_leftToAnotherModule_isNamedByOneOfItsTests() throws IOException {
    for (Map.Entry<String, String> each : ELSEWHERE.entrySet()) {
      Path page = Path.of("..", each.getKey());
      if (Files.exists(page) && !CodeSample.in(each.getKey()).isEmpty()) {
        try (Stream<Path> files = Files.walk(Path.of("..", each.getValue(), "src/test/java"))) {
          assertThat(files.filter(file -> file.toString().endsWith("Test.java")))
              .as("a test that compiles %s", each.getKey())
              .anySatisfy(test -> assertThat(test).content().contains(page.getFileName() + "\""));
        }
      }
    }
  }

  @ParameterizedTest
  @MethodSource("programs")
  void program_ofTheReadmeOrTheGuide_compilesAndRuns(CodeSample sample, @TempDir Path folder)
      throws Exception {
    sample.compile(PROGRAM, folder);
    try (TestDatabase first = Engine.POSTGRESQL.create();
        TestDatabase second = Engine.H2.create();
        URLClassLoader loader =
            new URLClassLoader(new URL[] {folder.toUri().toURL()}, getClass().getClassLoader())) {
      for (TestDatabase database : List.of(first, second)) {
        database.execute("CREATE TABLE users (id BIGINT PRIMARY KEY, name VARCHAR(50))");
      }
      loader.setDefaultAssertionStatus(true);
      loader
          .loadClass("Example")
          .getMethod(
              "run",
              DataSource.class,
              XADataSource.class,
              XADataSource.class,
              Path.class,
              TransactionManager.class)
          .invoke(
              null,
              first.pool(2),
              first.xaDataSource(Connection.TRANSACTION_READ_COMMITTED),
              second.xaDataSource(Connection.TRANSACTION_READ_COMMITTED),
              folder.resolve("log"),
              JtaTest.narayana());
    }
  }
}
