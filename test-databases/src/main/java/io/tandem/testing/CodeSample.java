package io.tandem.testing;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;

/** One block of Java in a page of the documentation. */
public record CodeSample(String page, int line, String code) {
  private static final Pattern JAVA = Pattern.compile("```java\n(.*?)```", Pattern.DOTALL);

  /** The samples of a page, whose path is given from the project's root. */
  public static List<CodeSample> in(String page) throws IOException {
    String text = Files.readString(Path.of("..", page));
    List<CodeSample> samples = new ArrayList<>();
    for (Matcher block = JAVA.matcher(text); block.find(); ) {
      int line = (int) text.substring(0, block.start(1)).lines().count();
      samples.add(new CodeSample(page, line, block.group(1)));
    }
    return samples;
  }

  /**
   * Compiles the sample into a folder, against the test's class path.
   *
   * @param program the source of a class {@code Example}, with {@code %s} where the sample goes
   */
  public void compile(String program, Path folder) throws IOException {
    Path source = Files.writeString(folder.resolve("Example.java"), program.replace("%s", code));
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    if (ToolProvider.getSystemJavaCompiler()
            .run(null, errors, errors, "-proc:none", "-encoding", "UTF-8", source.toString())
        != 0) {
      throw new AssertionError(
          this + " does not compile:\n" + errors.toString(StandardCharsets.UTF_8));
    }
  }

  @Override
  public String toString() {
    return page + ":" + line;
  }
}
