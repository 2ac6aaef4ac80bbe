package io.tandem.articles.article;

import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** How names are written and compared. Keys are stored, so changing them needs a migration. */
public final class Names {
  private static final Pattern SPACE = Pattern.compile("[\\s\\p{Z}\\x85]+");
  private static final Pattern INVISIBLE = Pattern.compile("\\p{Cf}");
  private static final Pattern ACCENT = Pattern.compile("[\\u0300-\\u036F]");
  private static final Pattern SUFFIX = Pattern.compile("(?:[JS]r|Inc|Ltd)\\.?|II|III|IV");

  private Names() {}

  /** Composes accents and leaves single spaces between words. */
  public static String tidy(String text) {
    if (isPlain(text)) {
      return singleSpaced(text);
    }
    return SPACE.matcher(Normalizer.normalize(text, Normalizer.Form.NFC)).replaceAll(" ").strip();
  }

  /** The same for every case and Unicode form of a text. */
  public static String key(String text) {
    if (isPlain(text)) {
      return singleSpaced(text).toLowerCase(Locale.ROOT);
    }
    String plain =
        INVISIBLE.matcher(Normalizer.normalize(text, Normalizer.Form.NFKC)).replaceAll("");
    // The round trip brings together letters with no one-to-one case, such as ẞ, ß and SS.
    return tidy(
        plain
            .toLowerCase(Locale.ROOT)
            .toUpperCase(Locale.ROOT)
            .toLowerCase(Locale.ROOT)
            .replace('ς', 'σ'));
  }

  /** A {@link #key} that also ignores the order of a name and the full stops after initials. */
  public static String authorKey(String name) {
    return key(firstLast(name).replace('.', ' '));
  }

  /** Drops the accents of a key, for a search that is meant to be loose. */
  public static String withoutAccents(String key) {
    return isPlain(key)
        ? key
        : ACCENT.matcher(Normalizer.normalize(key, Normalizer.Form.NFD)).replaceAll("");
  }

  /** Whether a part of a name is one such as "Jr.", which a comma may set apart. */
  public static boolean isSuffix(String part) {
    return SUFFIX.matcher(part).matches();
  }

  /** Turns "Last, First" into "First Last", and leaves a name with no comma as it is. */
  public static String firstLast(String name) {
    return name.indexOf(',') < 0 ? name.strip() : firstLast(Arrays.asList(name.split(",", -1)));
  }

  /** Orders the comma-separated parts of a name: [Last, First], or [Last, Jr., First]. */
  public static String firstLast(List<String> parts) {
    List<String> words = new ArrayList<>(parts.stream().map(String::strip).toList());
    words.removeIf(String::isEmpty);
    int first = words.size() - 1;
    if (first > 0 && isSuffix(words.get(first))) {
      first--;
    }
    if (first > 0) {
      words.add(0, words.remove(first));
    }
    return String.join(" ", words);
  }

  /** Printable ASCII, as most names are, has one Unicode form and one kind of space. */
  private static boolean isPlain(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) < ' ' || text.charAt(i) > '~') {
        return false;
      }
    }
    return true;
  }

  private static String singleSpaced(String plain) {
    String text = plain.strip();
    while (text.contains("  ")) {
      text = text.replace("  ", " ");
    }
    return text;
  }
}
