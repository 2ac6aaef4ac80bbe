package io.tandem;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.testing.Engine;
import io.tandem.testing.TestDatabase;
import jakarta.transaction.TransactionManager;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import javax.sql.DataSource;
import javax.sql.XADataSource;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The examples that a new user meets first compile, run, and pass their own assertions. */
class DocumentationTest {
  private static final Pattern JAVA = Pattern.compile("```java\n(.*?)```", Pattern.DOTALL);
  private static final String PROGRAM =
      """
      import io.tandem.*;
      import io.tandem.sql.*;
      import io.tandem.stm.*;
      import java.sql.*;
      import java.util.*;
      import javax.sql.*;
      import org.jdbi.v3.core.Jdbi;
      import org.jooq.DSLContext;
      import org.jooq.SQLDialect;
      import org.jooq.impl.DSL;

      public class Example {
        public static void run(DataSource pool, XADataSource orders, XADataSource billing,
            java.nio.file.Path logFolder, jakarta.transaction.TransactionManager tm) throws Exception {
          %s
        }
      }
      """;

  static List<Named<String>> examples() throws IOException {
    List<Named<String>> examples = new ArrayList<>();
    for (String page : List.of("README.md", "docs/guide.md")) {
      List<String> found =
          JAVA.matcher(Files.readString(Path.of("..", page)))
              .results()
              .map(match -> match.group(1))
              .toList();
      assertThat(found).as(page).isNotEmpty();
      found.forEach(code -> examples.add(Named.of(page + " " + (found.indexOf(code) + 1), code)));
    }
    return examples;
  }

  @ParameterizedTest
  @MethodSource("examples")
  void example_compilesAndRuns(String code, @TempDir Path folder) throws Exception {
    Path source = Files.writeString(folder.resolve("Example.java"), PROGRAM.formatted(code));
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, errors, errors, "-proc:none", source.toString());
    assertThat(status).as(errors.toString(StandardCharsets.UTF_8)).isZero();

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
