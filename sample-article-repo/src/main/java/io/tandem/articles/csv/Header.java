package io.tandem.articles.csv;

import io.tandem.articles.article.Names;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The row that names the columns, and the delimiter under which it does. */
final class Header {
  private static final int ROWS_SEARCHED = 50;
  private static final int CHARACTERS_SEARCHED = 1 << 16;
  private static final String USUAL_DELIMITERS = ",;\t|";
  private static final Pattern IGNORED = Pattern.compile("[ _.:*()-]");

  final char delimiter;
  final Row row;
  private final List<String> headings;
  private final Map<Column, List<Integer>> positions = new EnumMap<>(Column.class);

  private Header(char delimiter, Row row) {
    this.delimiter = delimiter;
    this.row = row;
    headings = row.cells().stream().map(Header::heading).toList();
    for (Column column : Column.values()) {
      for (String heading : column.headings) {
        IntStream.range(0, headings.size())
            .filter(i -> headings.get(i).equals(heading))
            .forEach(i -> positions.computeIfAbsent(column, c -> new ArrayList<>()).add(i));
      }
    }
  }

  /** Of the first rows that have a title column, returns the one that names most other columns. */
  static @Nullable Header find(String text) {
    String head = text.substring(0, Math.min(text.length(), CHARACTERS_SEARCHED));
    Header best = null;
    for (char delimiter : delimiters(head).toCharArray()) {
      RowScanner rows = new RowScanner(head, delimiter);
      Row row;
      for (int tried = 0; tried < ROWS_SEARCHED && (row = rows.next()) != null; tried++) {
        if (!row.badQuote() && row.cells().stream().anyMatch(Header::isTitle)) {
          Header header = new Header(delimiter, row);
          // A line of prose may well have the word "title" in it.
          int needed = USUAL_DELIMITERS.indexOf(delimiter) < 0 ? 2 : 1;
          if (header.known() >= needed && (best == null || header.known() > best.known())) {
            best = header;
          }
        }
      }
    }
    return best;
  }

  /** The usual ones, and then any other symbol that the file uses early on. */
  private static String delimiters(String head) {
    StringBuilder delimiters = new StringBuilder();
    (USUAL_DELIMITERS + head)
        .chars()
        .filter(c -> !Character.isLetterOrDigit(c) && "\n\" ".indexOf(c) < 0)
        .distinct()
        .limit(12)
        .forEach(delimiters::appendCodePoint);
    return delimiters.toString();
  }

  private static boolean isTitle(String cell) {
    return cell.length() < 40 && Column.TITLE.headings.contains(heading(cell));
  }

  private static String heading(String cell) {
    return IGNORED.matcher(Names.key(cell)).replaceAll("");
  }

  /** How many kinds of column it names. */
  int known() {
    return positions.size();
  }

  boolean has(Column column) {
    return positions.containsKey(column);
  }

  boolean isZoteros() {
    return headings.contains("manualtags");
  }

  /** Exports that were joined end to end repeat their header. */
  boolean isRepeatedBy(Row other) {
    return isTitle(first(Column.TITLE, other))
        && headings.equals(other.cells().stream().map(Header::heading).toList());
  }

  /** Whether a row ends before one of the columns that are read. */
  boolean isCutShort(Row other) {
    return positions.values().stream()
        .flatMap(List::stream)
        .anyMatch(position -> position >= other.cells().size());
  }

  List<String> all(Column column, Row other) {
    return positions.getOrDefault(column, List.of()).stream().map(other::cell).toList();
  }

  String first(Column column, Row other) {
    return all(column, other).stream().filter(cell -> !cell.isBlank()).findFirst().orElse("");
  }
}
