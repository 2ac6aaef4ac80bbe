package io.tandem.articles.csv;

import io.tandem.articles.article.Names;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Splits a cell into people. A comma may stand between two of them, or inside one's name. */
final class People {
  private static final Pattern AND = Pattern.compile(" (?:and|AND|&) ");
  private static final Pattern INITIALS = Pattern.compile("(?:\\p{Lu}\\.[ -]?){1,6}");
  private static final Pattern ET_AL = Pattern.compile(",? et al\\.?$");
  private static final Pattern SCOPUS_ID = Pattern.compile("\\(\\d{6,}\\)");
  private static final Pattern NOBODY =
      Pattern.compile("(?i)others|et al\\.?|\\[No author name available]");

  private People() {}

  /**
   * Returns the names as "First Last".
   *
   * @param semicolonsOnly whether the file's tool is known to separate people in no other way
   * @param guesses is told when the commas could be read either way
   */
  static List<String> of(String cell, boolean semicolonsOnly, Consumer<String> guesses) {
    String text = SCOPUS_ID.matcher(cell).replaceAll("").strip();
    List<String> people = new ArrayList<>();
    if (semicolonsOnly || Row.LIST_SEPARATOR.matcher(text).find()) {
      Row.LIST_SEPARATOR.splitAsStream(text).map(Names::tidy).forEach(people::add);
    } else {
      AND.splitAsStream(ET_AL.matcher(Names.tidy(text)).replaceAll(""))
          .forEach(part -> people.addAll(atCommas(part, guesses)));
    }
    return people.stream()
        .map(Names::firstLast)
        .filter(name -> !NOBODY.matcher(name).matches() && !Names.authorKey(name).isEmpty())
        .toList();
  }

  private static List<String> atCommas(String text, Consumer<String> guesses) {
    List<String> parts = new ArrayList<>();
    for (String written : text.split(",", -1)) {
      String part = written.strip();
      if (!parts.isEmpty() && Names.isSuffix(part)) {
        parts.set(parts.size() - 1, parts.get(parts.size() - 1) + " " + part);
      } else if (!part.isEmpty()) {
        parts.add(part);
      }
    }
    if (parts.size() < 2) {
      return List.of(text);
    }
    if (parts.size() == 2 && isOneName(text, parts)) {
      return List.of(text);
    }
    if (alternatesWithInitials(parts)) {
      return IntStream.range(0, parts.size() / 2)
          .mapToObj(i -> parts.get(2 * i + 1) + " " + parts.get(2 * i))
          .toList();
    }
    if (parts.size() == 2 || parts.stream().anyMatch(part -> !part.contains(" "))) {
      guesses.accept(
          "\"%s\" is read as %d people. If that is wrong, put a semicolon after each person."
              .formatted(text, parts.size()));
    }
    return parts;
  }

  /** As in "Gray, J., Reuter, A.". */
  private static boolean alternatesWithInitials(List<String> parts) {
    return parts.size() % 2 == 0
        && IntStream.range(0, parts.size())
            .allMatch(i -> INITIALS.matcher(parts.get(i)).matches() == (i % 2 == 1));
  }

  /** As in "Gray, Jim", "van Dijk, Jan Willem" and "Steele, Jr., Guy L.". */
  private static boolean isOneName(String text, List<String> parts) {
    return !text.substring(0, text.indexOf(',')).strip().contains(" ")
        || !parts.get(1).contains(" ")
        || Character.isLowerCase(parts.get(0).codePointAt(0));
  }
}
