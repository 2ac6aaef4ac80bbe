package io.tandem.consistency;

import io.tandem.testing.CodeSample;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class DocumentationTest {
  private static final String PROGRAM =
      """
      import io.tandem.consistency.*;
      import java.nio.file.Path;
      import java.time.Duration;

      public class Example {
        void run() throws Exception {
          %s
        }
      }
      """;

  static List<CodeSample> samples() throws IOException {
    return CodeSample.in("docs/checker.md");
  }

  @ParameterizedTest
  @MethodSource("samples")
  void sample_ofTheCheckersPage_compiles(CodeSample sample, @TempDir Path folder)
      throws IOException {
    sample.compile(PROGRAM, folder);
  }
}
