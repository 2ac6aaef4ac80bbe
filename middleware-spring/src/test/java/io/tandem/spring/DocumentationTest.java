package io.tandem.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.tandem.testing.TestDatabase;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The samples make an application, which runs with no settings and no optional library. */
class DocumentationTest {
  private static final Pattern JAVA = Pattern.compile("```java\n(.*?)```", Pattern.DOTALL);
  private static final Pattern OPTIONAL =
      Pattern.compile(
          "hibernate|jpa|spring-orm|spring-data|jakarta.persistence|actuator|health|flyway|liquibase"
              + "|jcache|cache-api|aspect|micrometer-(core|jakarta|metrics)|boot-micrometer|test-classes");
  private static final String PROGRAM =
      """
      package example;
      import io.tandem.spring.*;
      import io.tandem.sql.*;
      import io.tandem.stm.*;
      import java.util.*;
      import org.springframework.cache.annotation.*;
      import org.springframework.context.annotation.*;
      import org.springframework.jdbc.core.JdbcTemplate;
      import org.springframework.stereotype.Service;
      import org.springframework.transaction.annotation.Transactional;

      @org.springframework.boot.autoconfigure.SpringBootApplication
      @EnableCaching
      public class Example {
        public static void main(String[] args) {
          try (var context = org.springframework.boot.SpringApplication.run(Example.class, args)) {
            Users users = context.getBean(Users.class);
            assert users.namesOf(7).isEmpty();
            users.add(7, "Ada");
            assert users.namesOf(7).equals(List.of("Ada"));
            assert users.namesOf(7) == users.namesOf(7);
            context.getBean(Tickets.class).sell(() -> System.out.println("Mail sent"));
          }
        }
      }
      %s
      """;

  @Test
  void samples_compileAndRun(@TempDir Path folder) throws Exception {
    List<String> samples =
        JAVA.matcher(Files.readString(Path.of("../docs/spring.md")))
            .results()
            .map(match -> match.group(1))
            .toList();
    Path source =
        Files.writeString(
            folder.resolve("Example.java"), PROGRAM.formatted(String.join("\n", samples)));
    String classPath =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(entry -> !OPTIONAL.matcher(Path.of(entry).getFileName().toString()).find())
            .collect(Collectors.joining(File.pathSeparator, folder + File.pathSeparator, ""));
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                errors,
                errors,
                "-proc:none",
                "-cp",
                classPath,
                "-d",
                folder.toString(),
                source.toString());
    assertThat(status).as(errors.toString(StandardCharsets.UTF_8)).isZero();

    Path output = folder.resolve("output");
    try (TestDatabase database =
        App.newDatabase("CREATE TABLE users (id BIGINT PRIMARY KEY, name TEXT)")) {
      Process process =
          new ProcessBuilder(
                  Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                  "-ea",
                  "-XX:TieredStopAtLevel=1",
                  "-cp",
                  classPath,
                  "example.Example",
                  "--spring.datasource.url=" + database.url())
              .redirectErrorStream(true)
              .redirectOutput(output.toFile())
              .start();
      try {
        assertThat(process.waitFor(100, TimeUnit.SECONDS)).isTrue();
        assertThat(Files.readString(output)).contains("Mail sent").doesNotContain("WARN", "ERROR");
        assertThat(process.exitValue()).isZero();
      } finally {
        process.destroyForcibly();
      }
    }
  }
}
