package io.tandem.consistency.internal.cli;

import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;

/** Parses {@code --time-limit}, in seconds. */
final class TimeLimit implements CommandLine.ITypeConverter<Duration> {
  private static final Pattern SECONDS = Pattern.compile("([0-9]{1,9}(?:\\.[0-9]{1,9})?)s?");

  @Override
  public Duration convert(String text) {
    Matcher matcher = SECONDS.matcher(text);
    Duration limit =
        matcher.matches() ? Duration.parse("PT" + matcher.group(1) + "S") : Duration.ZERO;
    if (limit.isZero()) {
      throw new CommandLine.TypeConversionException(
          "'" + text + "' is not a positive number of seconds");
    }
    return limit;
  }
}
