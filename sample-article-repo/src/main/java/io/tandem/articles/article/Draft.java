package io.tandem.articles.article;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * An article that has no id yet. Creating one tidies and checks its text, so every draft can be
 * stored; otherwise the constructor throws {@link InvalidArticleException}.
 *
 * @param authors in order, as "First Last"; two authors may share a name
 * @param keywords in order; repeats are dropped
 * @param file where the document is kept; only ever text, never opened
 * @param citationKey the article's key in the bibliography that it came from
 */
public record Draft(
    String title,
    List<String> authors,
    List<String> keywords,
    @Nullable String file,
    @Nullable String citationKey) {

  private static final int MAX_TEXT = 10_000;
  private static final int MAX_NAMES = 10_000;

  /** Three bytes for each character still fit in a PostgreSQL index entry. */
  private static final int MAX_NAME = 800;

  public Draft {
    title = checked("title", Names.tidy(title), MAX_TEXT);
    authors = names("author", authors, Names::authorKey);
    keywords = withoutRepeats(names("keyword", keywords, Names::key));
    file = optional("file path", file);
    citationKey = optional("citation key", citationKey);
  }

  public Draft(String title, List<String> authors, List<String> keywords) {
    this(title, authors, keywords, null, null);
  }

  public Article withId(long id) {
    return new Article(id, title, authors, keywords, file, citationKey);
  }

  /**
   * Equal for drafts that differ only in case, Unicode form or the order of keywords. Fingerprints
   * are stored, so changing this needs a migration.
   */
  public String fingerprint() {
    String identity =
        String.join(
            "\0",
            Names.key(title),
            String.join("\n", authors.stream().map(Names::authorKey).toList()),
            String.join("\n", keywords.stream().map(Names::key).sorted().toList()),
            Objects.toString(file, ""),
            Objects.toString(citationKey, ""));
    try {
      return HexFormat.of()
          .formatHex(MessageDigest.getInstance("SHA-256").digest(identity.getBytes(UTF_8)));
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("Every JVM has SHA-256", e);
    }
  }

  private static List<String> names(String what, List<String> names, UnaryOperator<String> key) {
    if (names.isEmpty()) {
      throw new InvalidArticleException("An article needs at least one " + what + ".");
    }
    if (names.size() > MAX_NAMES) {
      throw new InvalidArticleException("An article has at most " + MAX_NAMES + " " + what + "s.");
    }
    List<String> tidied = names.stream().map(Names::tidy).toList();
    for (String name : tidied) {
      checked(what, name, MAX_NAME);
      checked(what, key.apply(name), MAX_NAME);
    }
    return tidied;
  }

  private static List<String> withoutRepeats(List<String> keywords) {
    Set<String> seen = new HashSet<>();
    return keywords.stream().filter(keyword -> seen.add(Names.key(keyword))).toList();
  }

  private static @Nullable String optional(String what, @Nullable String text) {
    return text == null || text.isBlank() ? null : checked(what, text, MAX_TEXT);
  }

  private static String checked(String what, String text, int maxLength) {
    if (text.isEmpty()) {
      throw new InvalidArticleException("The " + what + " is empty.");
    }
    if (text.length() > maxLength) {
      throw new InvalidArticleException(
          "The " + what + " is longer than " + maxLength + " characters.");
    }
    // PostgreSQL refuses the first and would store the second as a question mark.
    if (text.codePoints().anyMatch(c -> c == 0 || Character.getType(c) == Character.SURROGATE)) {
      throw new InvalidArticleException(
          "The " + what + " holds a NUL character or half a surrogate pair.");
    }
    return text;
  }
}
